//! Calls that are about to exist.
use cnb_oci::{Result, blob::Blob, image::{Image, layer::Layer, config::Platform, encode::Encoded}, place::{Reference, layout::Layout, registry::{Registries, Repository}}};
pub(crate) trait Pending: Sized {
    fn for_lifecycle(_: &[String], _: Option<&str>) -> Result<Self> { todo!() }
    fn read_logins(&self, _: &[Reference]) { todo!() }
    fn check_write(&self, _: &Reference) -> Result<()> { todo!() }
    fn holds(&self, _: &Blob) -> Result<bool> { todo!() }
    fn provide_with(&self, _: &Blob, _: &dyn Fn(u64)) -> Result<Blob> { todo!() }
    fn layout_path(&self) -> std::path::PathBuf { todo!() }
    fn write_alone(&self, _: &Encoded) -> Result<()> { todo!() }
    fn write_blob(&self, _: &Blob) -> Result<()> { todo!() }
    fn into_gzip(self) -> Result<Layer> { todo!() }
}
impl<T> Pending for T {}
pub(crate) trait R { fn read_for(&self, _: &Reference, _: &Platform) -> Result<Option<Image>> { todo!() } }
impl R for Repository {}
pub(crate) trait L { fn read_for(&self, _: &Platform) -> Result<Option<Image>> { todo!() } }
impl L for Layout<'_> {}
