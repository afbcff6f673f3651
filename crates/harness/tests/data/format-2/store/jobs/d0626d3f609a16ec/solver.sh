# A stand-in for a solver. With CRASH set, the job with 32 cells kills the sweep and so leaves a journal.
[ "$1" = 32 ] && [ -n "$CRASH" ] && sleep 1 && kill -9 $PPID
awk -v n="$1" -v p="$2" 'BEGIN { print "error =", 3 / n^p; print "drag =", 1 + 1 / n^p }'
[ "$3" = good ]
