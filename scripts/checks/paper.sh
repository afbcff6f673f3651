#!/usr/bin/env bash
# Builds examples/paper as a PDF and a Word file, revises it, archives it, and checks the archive in another folder.
# Usage: paper.sh SBP_SWEEP, from the repository's root, with a python3 that has scikit-fem.
set -euo pipefail
sweep=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "failed at line $LINENO" >&2' ERR
cp -r examples/paper "$scratch/paper"
cd "$scratch/paper"

# Runs the studies, and leaves the text of both documents in pdf.txt and word.txt.
build() {
  "$sweep" run paper.yaml >/dev/null
  pdflatex -halt-on-error -interaction=nonstopmode paper.tex >/dev/null
  if grep Overfull paper.log; then false; fi
  pdftotext paper.pdf pdf.txt
  pandoc paper.tex --from latex+raw_tex --lua-filter word.lua --default-image-extension png --output paper.docx
  pandoc paper.docx --to plain --wrap none --output word.txt
}

echo "both documents have the rates, the table and the figure"
build
for text in pdf.txt word.txt; do
  grep -Eq '(2\.99|3\.00) on triangles' $text
  grep -q '1/32' $text
done
grep -q 'squares, degree = 2' pdf.txt
unzip -l paper.docx | grep 'media/.*png'
pdffonts results/paper/figures/errors.pdf | grep 'DejaVuSans.* yes yes yes'
cp -r results/paper submitted

echo "a revision adds a grid and edits the solver"
sed -i 's/16, 32]/16, 32, 64]/' triangles.yaml squares.yaml
sed -i 's/2 \* degree + 2/2 * degree + 4/' poisson.py
if "$sweep" report paper.yaml --check &>check.txt; then false; fi
grep 'squares.yaml: .*poisson.py changed' check.txt
if "$sweep" archive paper.yaml --out ../paper.zip 2>/dev/null; then false; fi
build
grep -q '1/64' pdf.txt
grep -q '1/64' word.txt

echo "the letter to the referees names the file and the new rows"
"$sweep" diff submitted results/paper --format latex >changes.tex || [[ $? -eq 1 ]]
pdflatex -halt-on-error -jobname letter '\documentclass{article}\usepackage{booktabs}\begin{document}\input{changes}\end{document}' >/dev/null
pdftotext letter.pdf letter.txt
grep 'poisson.py changed' letter.txt
grep -q 'added L2' letter.txt

echo "two values files that share a name can be loaded, and only quoting that name fails"
quote() {
  pdflatex -halt-on-error -jobname values '\documentclass{article}\usepackage{siunitx}\input{results/triangles/tables/values}\input{results/twin/tables/values}'"\\begin{document}\\sbpvalue{$1}\\end{document}" >/dev/null
}
echo 'report: {values: [{name: rate, where: {degree: 1}}]}' | tee -a triangles.yaml | cat squares.yaml - >twin.yaml
"$sweep" run paper.yaml twin.yaml >/dev/null
quote twin/rate
if quote rate; then false; fi
grep 'Two studies have a value named rate' values.log

echo "the archive is current under another Python, and verifies under this one"
"$sweep" archive paper.yaml --out ../paper.zip
unzip -q ../paper.zip -d ../elsewhere
cd ../elsewhere
rm -r ../paper
grep scikit_fem README.md
PATH=/usr/bin:/bin "$sweep" report paper.yaml --check
"$sweep" run paper.yaml --verify
