#!/usr/bin/env bash
# Compiles every table and figure under a folder with pdflatex, and opens every page in headless Chromium.
# Usage: documents.sh RESULTS OUT. The PDFs and the screenshots go to OUT.
set -euo pipefail
shopt -s nullglob
results=$(realpath "$1")
mkdir -p "$2"
out=$(realpath "$2")

browser=(chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
  --disable-component-update --disable-sync --user-data-dir="$out/profile")
[[ $EUID -ne 0 ]] || browser+=(--no-sandbox)

pages=("$results"/*/report.html)
[[ ${#pages[@]} -gt 0 ]]
for page in "${pages[@]}"; do
  folder=$(dirname "$page") && name=$(basename "$folder")
  {
    echo '\documentclass{article}\usepackage{booktabs,siunitx,pgfplots}\pgfplotsset{compat=1.16}\begin{document}'
    (cd "$folder" && printf '\\input{%s}\n' tables/*.tex figures/*.tex)
    sed -n 's/^\\sbpdefine{\([^}]*\)}.*/\\sbpvalue{\1}\\par/p' "$folder/tables/values.tex"
    echo '\end{document}'
  } >"$out/$name.tex"
  (cd "$folder" && pdflatex -interaction=nonstopmode -halt-on-error -output-directory "$out" "$out/$name.tex" >/dev/null) ||
    { tail -n 30 "$out/$name.log"; exit 1; }
  if grep -E 'Overfull \\hbox|Missing character|Float too large' "$out/$name.log"; then
    echo "$name does not fit the page"
    exit 1
  fi

  "${browser[@]}" --enable-logging=stderr --window-size=1300,2000 --screenshot="$out/$name.png" --dump-dom "file://$page" \
    >"$out/$name.dom" 2>"$out/$name.browser"
  if grep 'CONSOLE' "$out/$name.browser"; then exit 1; fi
  figures=("$folder"/figures/*.svg)
  [[ $(grep -c '<svg ' "$out/$name.dom") -eq ${#figures[@]} ]] && grep -q 'id="series"' "$out/$name.dom" ||
    { echo "$page lacks a figure or the verdicts"; exit 1; }
  echo "$name compiles and opens"
done
