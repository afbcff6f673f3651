use super::*;

const REQUEST: Request = Request {
    numbers: &["n", "error"],
    labels: &[],
    has_resolution: true,
    keeps_others: true,
};

/// One table of three rows, as different programs print it.
const FORMS: [&str; 8] = [
    "n,error\n11,0.5\n22,0.25\n44,0.125\n",
    "Run 1\n=====\n  n  error\n 11    0.5\n 22   0.25\n\n  n  error\n 44  0.125\n",
    "| n | error |\n|--|--|\n| 11 | 0.5 |\n| 22 | 0.25 |\n| 44 | 0.125 |\n| Overall | 1.0 |\n",
    "    n  error\n0  11  0.500\n1  22  0.250\n2  44  0.125\n",
    " n    error\n11 0.500    -\n22 0.250 1.00\n44 0.125 1.00\n",
    "variables=\"n\",\"error\"\nzone t=\"a\"\n11 0.5\n22 0.25\nzone\n44 0.125\n",
    "\\begin{tabular}{rr}\n$n$ & error \\\\ \\hline\n11 & $2^{-1}$ \\\\\n22 & 25\\% \\\\\n44 & \\num{0.125}\n\\end{tabular}\n",
    "# n;error\n11;0,5\n22;0,25\n44;0,125\n",
];

#[test]
fn every_form_gives_its_numbers() {
    for form in FORMS {
        let tables = Tables::from_text(form, "t".as_ref(), REQUEST).unwrap();
        let column = |place| {
            tables
                .numbers(place, "", false, &mut Numbers::default())
                .unwrap()
        };
        assert_eq!(column(0), [11.0, 22.0, 44.0].map(Some), "{form}");
        assert_eq!(column(1), [0.5, 0.25, 0.125].map(Some), "{form}");
    }
}

#[test]
fn a_mangled_table_never_panics_and_no_row_of_it_vanishes() {
    let pieces = [
        "n",
        "error",
        ",",
        ";",
        "\t",
        " ",
        "   ",
        "|",
        "\n",
        "\n",
        "\"",
        "#",
        "%",
        "1",
        "2,5",
        "1D-3",
        "−",
        "é",
        "-",
        "\u{a0}",
        "&",
        "\\\\",
        "zone ",
        "mean ",
        "²",
        "\nn error\n",
        "\\multicolumn{3}{c}",
        "variables=",
    ];
    let requests = [
        REQUEST,
        Request {
            numbers: &["2"],
            labels: &["1"],
            has_resolution: false,
            keeps_others: true,
        },
    ];
    let mut random = fastrand::Rng::with_seed(9);
    let mut accepted = 0;
    for _ in 0..8000 {
        let mut text: Vec<String> = FORMS[random.usize(..FORMS.len())]
            .chars()
            .map(String::from)
            .collect();
        for _ in 0..random.usize(1..4) {
            text.insert(
                random.usize(..=text.len()),
                pieces[random.usize(..pieces.len())].into(),
            );
        }
        let text = line::normalised(&text.concat());
        let Ok(tables) = Tables::from_text(&text, "t".as_ref(), requests[random.usize(..2)]) else {
            continue;
        };
        accepted += 1;
        for line in line::lines(&text)
            .into_iter()
            .filter(|line| line.looks_like_row(0))
        {
            let is_used = tables
                .records
                .iter()
                .any(|record| record.line == line.number);
            let is_header = line.text.contains(char::is_alphabetic) || line.text.contains('"');
            assert!(
                is_used || is_header || tables.skipped.names(line.number),
                "line {} of\n{text}",
                line.number
            );
        }
    }
    assert!(accepted > 2000);
}

#[test]
fn numbers_are_read_as_papers_and_programs_spell_them() {
    let spellings = [
        ("2^-3", 0.125),
        ("2^{-3}", 0.125),
        ("2**(-3)", 0.125),
        ("2⁻³", 0.125),
        ("40²", 1600.0),
        ("8x8x8", 512.0),
        ("50 %", 0.5),
        ("1/64", 0.015625),
        ("1,5D-03", 1.5e-3),
        ("1.5 × 10⁻³", 1.5e-3),
        ("10^-5", 1e-5),
        ("1.5-100", 1.5e-100),
        ("16 384", 16384.0),
        ("204800.", 204800.0),
        ("-2^2", -4.0),
    ];
    for (text, number) in spellings {
        assert_eq!(numbers::value(text), Some(number), "{text}");
    }
    for text in [
        "1/2/2024",
        "2024-01-02",
        "1 2",
        "1.2.3",
        "x",
        "1/0",
        "10-20",
        "1e999",
        "****",
    ] {
        assert_eq!(numbers::value(text), None, "{text}");
    }
}
