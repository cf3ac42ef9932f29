//! What a buildpack does to the layers of those before it, and to the lifecycle. Whatever the creator
//! has packed or sent by then must not reach the image or the cache.

use fastrand::Rng;

use super::dice::Draw;
use super::tree::edits;

/// Lets a creator that works ahead get to the layers first. Without it, the change may come within
/// the clock tick in which the file was written.
const PAUSE: &str = "sleep 0.1";
/// Once a mapped page is dirty, further writes to it move none of the file's times.
const HOLDER: &str = r#"/usr/bin/python3 -ISc 'import mmap,os,sys
m=mmap.mmap(os.open(sys.argv[1],2),0);m[0]=65;os.write(1,b"\n");os.read(0,1);m[0]=66;os.write(1,b"\n")'"#;

/// The end of the script of a buildpack that follows those in `earlier`.
pub(super) fn script(rng: &mut Rng, earlier: &[&str], is_last: bool) -> Vec<String> {
    let mut lines = Vec::new();
    if !earlier.is_empty() && rng.chance(45) {
        lines.extend(rng.chance(75).then(|| PAUSE.to_owned()));
        for _ in 0..rng.u8(1..=2) {
            let buildpack = rng.pick(earlier);
            lines.extend(change(rng, buildpack));
        }
    }
    if let Some(previous) = earlier.last() {
        lines.push(wake(previous));
    }
    if !is_last && rng.chance(10) {
        lines.push(leave_running(rng));
    }
    if rng.chance(2) {
        let pause = rng.pick(&["0", "0.002", "0.01", "0.05"]);
        let end = rng.pick(&["kill -KILL $PPID; exit", "exit 4"]);
        lines.push(format!("sleep {pause}; {end}"));
    }
    lines
}

fn change(rng: &mut Rng, buildpack: &str) -> Vec<String> {
    let commands = match rng.u8(..10) {
        0..=4 => edits(rng, "\"$T\""),
        5 => vec![r#"echo late >"$T/late""#.to_owned()],
        6 => vec![r#"chmod -R u+w "$T"; rm -r "$T""#.to_owned()],
        7 => vec![r#"chmod -R u+w "$T"; rm -r "$T" "$T.toml""#.to_owned()],
        _ => {
            let (from, to) =
                rng.pick(&[("launch", "false"), ("cache", "false"), ("build", "true")]);
            let added = rng.pick(&["", "launch", "cache"]);
            let add = format!(
                r#"grep -q "^{added} =" "$T.toml" || sed -i 's/^\[types\]$/&\n{added} = true/' "$T.toml""#
            );
            let set = format!(r#"sed -i 's/^{from} = true$/{from} = {to}/' "$T.toml""#);
            let mut commands = vec![set];
            if added == "cache" {
                // Go cannot restore a pipe.
                commands.push(r#"find "$T" -type p -delete"#.to_owned());
            }
            commands.extend((!added.is_empty()).then_some(add));
            commands
        }
    };
    let pick = rng.pick(&["0", "-1"]);
    let choose = format!("T=(/layers/ex_{buildpack}/*/); T=${{T[{pick}]%/}}");
    let guarded = |command| format!(r#"{choose}; [ ! -d "$T" ] || {{ {command}; }} || :"#);
    commands.into_iter().map(guarded).collect()
}

/// A process that holds a file of the first layer, open or mapped, and writes to it when woken.
fn leave_running(rng: &mut Rng) -> String {
    let holder = if rng.bool() {
        format!(r#"{HOLDER} "$T/held""#)
    } else {
        r#"{ exec 3<>"$T/held"; echo; read -r; printf B >&3; echo; }"#.to_owned()
    };
    format!(
        r#"T=("$L"/*/); T=${{T%/}}; if [ -w "$T" ] && echo held >"$T/held"; then mkfifo /tmp/$ME.{{in,out}}; {holder} 0<>/tmp/$ME.in 1<>/tmp/$ME.out 2>/dev/null & read -r </tmp/$ME.out; fi"#
    )
}

fn wake(buildpack: &str) -> String {
    let pipe = format!("/tmp/ex_{buildpack}");
    format!("[ ! -p {pipe}.in ] || {{ {PAUSE}; {{ echo >{pipe}.in; read -r; }} <{pipe}.out; }}")
}
