# Makes the sweeps and pictures behind docs/results.md, into out/. It resumes where it stopped.
set -eu
for name in paper methods ingredients comfort tidal faults stress; do
    flexlane sweep "scenarios/$name-sweep.toml" --out "out/$name-sweep"
done
flexlane sweep scenarios/limits-sweep.toml --out out/limits-sweep || [ $? -eq 3 ]  # meant to fail
for start in fixed:3000 flexible:5000 signal-delay:6000 fcfs:13000 continuous:17500; do
    flexlane capacity --method "${start%:*}" --first-volume "${start#*:}" --seeds 1
done
flexlane run --method continuous --volume 20000 --duration 900 --out out/overload

flexlane report out/paper-sweep
cp out/paper-sweep/report/travel-time.png docs/
flexlane run --method continuous --volume 5000 --out out/continuous
flexlane run --method signal --volume 5000 --out out/signal
flexlane report out/continuous out/signal --gif
cp out/continuous/report/replay.gif docs/
