# A stand-in for your solver. It integrates exp(x) over [0, 1], and prints the result and its error.
# Usage: sh trapezoid.sh CELLS RULE, where RULE is trapezoid or simpson.
LC_ALL=C awk -v cells="$1" -v rule="$2" 'BEGIN {
    h = 1 / cells
    for (i = 0; i < cells; i++) {
        ends = exp(i * h) + exp((i + 1) * h)
        if (rule == "simpson") {
            integral += h * (ends + 4 * exp((i + 0.5) * h)) / 6
            evaluations += 3
        } else {
            integral += h * ends / 2
            evaluations += 2
        }
    }
    printf "integral = %.15g after %d evaluations\n", integral, evaluations
    printf "error = %.6e\n", integral - (exp(1) - 1)
}'
