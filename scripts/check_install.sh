# Installs from a built wheel and from a git URL, outside the checkout, and runs the README's
# commands with each.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "$checkout" clone
"${PYTHON:-python3}" -m pip wheel --quiet --no-deps --wheel-dir . ./clone
rm -rf clone
for source in ./flexlane-*.whl "git+file://$checkout"; do
    "${PYTHON:-python3}" -m venv --clear env
    env/bin/pip install --quiet "$source"
    SUMO_HOME="$work/elsewhere" env/bin/flexlane run --vehicles 30 --out "mes résultats/run 1"
    env/bin/flexlane report "mes résultats/run 1"
    rm -rf demo
    grep -E '^(flexlane (examples|run|report|sweep)|cd) ' "$checkout/README.md" | PATH="$work/env/bin:$PATH" sh -e
done
