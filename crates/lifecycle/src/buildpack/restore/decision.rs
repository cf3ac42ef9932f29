//! What comes back from the previous image and the cache. Nothing here touches a disk.

use cnb_spec::api::{BuildpackApi, PlatformApi};
use cnb_spec::buildpack::{BuildpackLayers, LayerRecord};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Image,
    Cache,
}

impl Source {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Image => "app image",
            Self::Cache => "cache",
        }
    }
}

/// What becomes of one layer's record in one source.
#[derive(Debug)]
pub(super) struct Choice<'a> {
    pub(super) name: &'a str,
    pub(super) record: &'a LayerRecord,
    pub(super) source: Source,
    /// Go's reason for not writing `<layer>.toml` from it.
    pub(super) left_out: Option<&'static str>,
}

/// In order: where both sources have a layer restored, the cache's record is written last.
pub(super) fn metadata<'a>(
    api: PlatformApi,
    in_image: Option<&'a BuildpackLayers>,
    in_cache: Option<&'a BuildpackLayers>,
) -> Vec<Choice<'a>> {
    let of_image = |name: &str, record: &LayerRecord| {
        let is_cached = in_cache
            .and_then(|it| it.layer(name))
            .is_some_and(|it| it.cache);
        if !record.launch {
            Some("launch=false")
        } else if record.build && !record.cache {
            // The build needs its files, which only a cache can give back.
            Some("build=true, cache=false")
        } else {
            (record.cache && !is_cached).then_some("cache=true, but not found in cache")
        }
    };
    let of_cache = |name: &str, record: &LayerRecord| {
        let image_decides = in_image.and_then(|it| it.layer(name)).is_some()
            || !api.restores_launch_layers_from_cache_alone();
        if record.cache {
            (record.launch && image_decides).then_some("launch=true")
        } else {
            Some("cache=false")
        }
    };
    let records = |layers: Option<&'a BuildpackLayers>, source| {
        let all = layers.into_iter().flat_map(|it| &it.layers).flatten();
        all.map(move |(name, record)| (name, record, source))
    };
    let all = records(in_image, Source::Image).chain(records(in_cache, Source::Cache));
    all.map(|(name, record, source)| Choice {
        name,
        record,
        source,
        left_out: match source {
            Source::Image => of_image(name, record),
            Source::Cache => of_cache(name, record),
        },
    })
    .collect()
}

/// Whether a layer that is in the layers directory is the cache's business. `says_cache` reads
/// the flag in its own file, which has one only before the types table.
pub(crate) fn is_cached(
    api: BuildpackApi,
    in_cache: Option<&LayerRecord>,
    says_cache: impl FnOnce() -> bool,
) -> bool {
    if api.has_types_table() {
        in_cache.is_some_and(|it| it.cache)
    } else {
        says_cache()
    }
}

/// Whether a name from an image or a cache stays in its buildpack's folder.
pub(super) fn is_file_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\0'])
}

#[cfg(test)]
mod tests {
    use super::Source::{Cache, Image};
    use super::*;

    /// `flags` has a letter each for launch, build and cache, or is `-` for no such layer.
    fn layers(flags: &str) -> BuildpackLayers {
        let record = LayerRecord {
            launch: flags.contains('l'),
            build: flags.contains('b'),
            cache: flags.contains('c'),
            ..LayerRecord::default()
        };
        BuildpackLayers {
            layers: (flags != "-").then(|| [("layer".to_owned(), record)].into()),
            ..BuildpackLayers::default()
        }
    }

    #[test]
    fn metadata_comes_from_the_source_that_can_back_it() {
        for (api, image, cache, expected) in [
            ("0.15", "l", "-", &[Image][..]),
            ("0.15", "lb", "-", &[]),
            ("0.15", "lc", "-", &[]),
            ("0.15", "lc", "l", &[]),
            ("0.15", "lbc", "lbc", &[Image]),
            ("0.15", "lb", "lc", &[]),
            ("0.15", "-", "bc", &[Cache]),
            ("0.15", "l", "c", &[Image, Cache]),
            ("0.14", "-", "lc", &[Cache]),
            ("0.13", "-", "lc", &[]),
        ] {
            let (in_image, in_cache) = (layers(image), layers(cache));
            let choices = metadata(
                PlatformApi::parse(api).unwrap(),
                Some(&in_image),
                Some(&in_cache),
            );
            let written = choices.iter().filter(|it| it.left_out.is_none());
            let sources: Vec<_> = written.map(|it| it.source).collect();
            assert_eq!(sources, expected, "{api} {image} {cache}");
        }
    }

    #[test]
    fn a_name_that_is_a_path_is_no_layer() {
        assert!(
            ["", "..", "../x", "a/b", "a\0"]
                .iter()
                .all(|it| !is_file_name(it))
        );
        assert!(["..a", "a b", "é"].iter().all(|it| is_file_name(it)));
    }
}
