//! Whether a file looks like one that must not be published. No such test is complete, so an archive also lists what it packs.

use regex::bytes::Regex;
use std::sync::LazyLock;

/// Hidden files of credentials, keys, and names that say so.
const NAMES: &str = concat!(
    r"(?i)(^|/)(\.(env|envrc|netrc|pgpass|npmrc|pypirc|htpasswd|git-credentials)(\.[^/]*)?|id_(rsa|dsa|ecdsa|ed25519))$",
    r"|(^|/)\.(ssh|aws|gnupg|kube|docker)/",
    r"|\.(pem|p12|pfx|kdbx|keytab|env|lic)$",
    r"|(^|[/._-])(secrets?|credentials?|passwords?|passwd|token|api[_-]?key|private[_-]?key)([._-][^/]*)?$",
);
/// Private keys, the tokens of some services, a password in an address, and a literal that is assigned to such a name.
const CONTENTS: &str = concat!(
    r"(?m-u)-----BEGIN [A-Z ]*PRIVATE KEY",
    r"|\b(AKIA[0-9A-Z]{16}|gh[pousr]_[A-Za-z0-9]{30,}|github_pat_\w{30,}|glpat-[\w-]{20,}|xox[abps]-[\w-]{10,}|hf_[A-Za-z0-9]{30,}|sk-[\w-]{32,})",
    r"|://[^/\s:@]+:[^/\s:@$]{4,}@",
    r#"|(?i:password|passwd|secret|secret_key|access_key|api_?key|token)["']?[ \t]*[:=][ \t]*(["'][\w+/=!@#.-]{8,}["']|[\w+/=-]*[0-9][\w+/=-]{7,}[ \t\r]*$)"#,
);

/// `name` is a path with slashes.
pub fn is_named_as_one(name: &str) -> bool {
    static PATTERN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(NAMES).expect("the pattern is valid"));
    PATTERN.is_match(name.as_bytes())
}

/// A compiled program may hold any of these texts by chance, so only a text counts.
pub fn holds_one(content: &[u8]) -> bool {
    static PATTERN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(CONTENTS).expect("the pattern is valid"));
    !content.contains(&0) && PATTERN.is_match(content)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_told_from_a_solvers_own_files() {
        for name in [
            ".env",
            "a/.env.local",
            "id_rsa",
            ".ssh/config",
            "server.pem",
            "credentials.json",
            "my_secret.txt",
        ] {
            assert!(is_named_as_one(name), "{name}");
        }
        for name in [
            "environment.py",
            "tokenizer.c",
            "mesh.key",
            ".generated",
            "secretion/model.py",
        ] {
            assert!(!is_named_as_one(name), "{name}");
        }
        for text in [
            "-----BEGIN RSA PRIVATE KEY-----",
            "API_KEY=a1b2c3d4e5f6\n",
            r#"{"password": "correct-horse"}"#,
            "db://me:sesame@host",
        ] {
            assert!(holds_one(text.as_bytes()), "{text}");
        }
        for text in [
            "token = next_token(line)",
            "token = previous_token\n",
            "password = os.environ['PASSWORD']",
            "https://example.org:80/a@b",
        ] {
            assert!(!holds_one(text.as_bytes()), "{text}");
        }
    }
}
