//! Amazon's dialect of INI: indented settings below an empty one, comments after a space, no escapes.

use std::collections::HashMap;

/// An indented setting is named `PARENT.NAME`.
pub(super) type Section = HashMap<String, String>;

/// By heading, with one space between its words. As in Go, a line that means nothing is passed over.
pub(super) fn parse(text: &str) -> HashMap<String, Section> {
    let mut sections = HashMap::<_, Section>::new();
    let (mut heading, mut parent) = (None, None);
    for line in text.split(['\n', '\r']) {
        let bare = line.split(['#', ';']).next().unwrap_or_default().trim();
        if let Some(words) = bare.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
            sections.entry(words.clone()).or_default();
            (heading, parent) = (Some(words), None);
        } else if let Some((name, value)) = setting(line).filter(|_| !bare.is_empty())
            && let Some(section) = heading.as_ref().and_then(|it| sections.get_mut(it))
        {
            match &parent {
                Some(parent) if line.starts_with([' ', '\t']) => {
                    section.insert(format!("{parent}.{name}"), value.to_owned());
                }
                _ => {
                    parent = value.is_empty().then(|| name.clone());
                    section.insert(name, value.to_owned());
                }
            }
        }
    }
    sections
}

fn setting(line: &str) -> Option<(String, &str)> {
    let comments = [" #", " ;", "\t#", "\t;"];
    let end = comments.iter().filter_map(|it| line.find(it)).min();
    let (name, value) = line[..end.unwrap_or(line.len())].split_once(['=', ':'])?;
    let value = value.trim();
    let within = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    let value = within('"').or_else(|| within('\'')).unwrap_or(value);
    Some((name.trim().to_ascii_lowercase(), value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_is_read_however_it_is_typed() {
        for text in [
            "[profile a]\nkey = x/y+z=#1",
            "stray = 1\r\n [ profile\ta ] ; mine\r\n\r\nKEY=x/y+z=#1 # old\r\n# key = 2\r\n",
            "[profile a]\r  other = 1\r  key : \"x/y+z=#1\"\t; old\r;key=2",
            "[profile a]\nkey = 0\nwhat\n[b]\nkey = 1\n[profile a]\nkey = 'x/y+z=#1'\n",
            "[profile a]\nkey = x/y+z=#1\ns3 =\n  key = 2\n",
        ] {
            assert_eq!(parse(text)["profile a"]["key"], "x/y+z=#1", "{text}");
        }
    }

    #[test]
    fn indented_settings_belong_to_the_empty_one_above() {
        let sections =
            parse("[services s]\necr =\n  a = 1\n  # c\n  b = \"\nsts =\n\ta = 3\nz = 4");
        let values = ["ecr.a", "ecr.b", "sts.a", "z"].map(|name| &sections["services s"][name]);
        assert_eq!(values, ["1", "\"", "3", "4"]);
    }
}
