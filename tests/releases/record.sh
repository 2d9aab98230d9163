#!/bin/sh
# Records what a release's command gives, in a folder that has the inputs: record.sh COMMAND FOLDER
set -eu
fixlift=$(realpath "$1")
cd "$2"
mkdir recorded

"$fixlift" build prototypes.fix -o /dev/null --header recorded/prototypes.h

number=0
while read -r line; do
    number=$((number + 1))
    # shellcheck disable=SC2086 # A line is several arguments, and some of the commands fail.
    "$fixlift" $line < inputs.txt > "recorded/$number.json" 2> /dev/null || true
done < commands.txt

for format in npy csv raw; do
    # No `.npy` type has 128 bits.
    "$fixlift" run state.fix step x=0.75 --save "samples=recorded/samples.$format" \
        --save "money=recorded/money.$format" --save "levels=recorded/levels.$format" \
        --save "wide=recorded/wide.$(echo $format | sed s/npy/txt/)"
done

{ cat session.txt; echo ':save recorded/session.fix'; } | "$fixlift" repl > /dev/null
cat session.txt questions.txt | "$fixlift" repl --json | tail -n "$(wc -l < questions.txt)" > recorded/answers.json
