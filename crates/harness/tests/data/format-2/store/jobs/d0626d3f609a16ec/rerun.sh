#!/bin/sh
cd "$(dirname "$0")" || exit
/usr/bin/sh solver.sh 4 1 bad
