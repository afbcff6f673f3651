solve() {
  read n < mesh
  echo "solve $n" >> "${LOG:-/dev/null}"
  echo "e=$((64 * $1 / n))"
  echo "extra = $n" > extra
  echo "x u" > u.txt
  i=0
  while [ $i -le $n ]; do
    echo "$((8 * i / n)) $((i * 8 / n + 64 / n / n))" >> u.txt
    i=$((i + 1))
  done
}
