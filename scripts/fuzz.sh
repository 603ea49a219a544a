#!/usr/bin/env bash
# Fuzzes the parsers side by side, for SECONDS each. It needs `cargo install cargo-fuzz`, and a
# release build to make the first inputs. Logs and findings go to target/fuzz.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
parsers=("${@:2}")
[[ ${#parsers[@]} -gt 0 ]] || parsers=(model tiles job stack part mark texture sample mesh vdb argument)
work=$PWD/target/fuzz
graincast=$PWD/target/release/graincast
GRAINCAST_CUDA_ARCHS=none cargo fuzz build --fuzz-dir .fuzz --target-dir "$work/build" --sanitizer none --codegen-units 16
mkdir -p "$work"/{model,tiles,job,stack,part,mark,texture,sample,mesh,vdb,argument,scratch}
cd "$work/scratch"

"$graincast" render preset:sand -o photo.png --size 16 --quiet
for method in gabor wavelet ellipse; do
    "$graincast" analyze photo.png -o m.grain --method $method --histogram off >/dev/null 2>&1
    tail -c +21 m.grain >"../model/$method"
done
"$graincast" analyze photo.png -o p.grain --method library >/dev/null 2>&1
tail -c +21 p.grain >../model/library
"$graincast" analyze photo.png -o w.grain --method wavelet >/dev/null 2>&1
tail -c +21 w.grain >../model/curve
for depth in 8 32f; do
    "$graincast" render preset:sand -o flat.tif --size 24x16 --period 8 --depth $depth --quiet 2>/dev/null
    "$graincast" analyze flat.tif -o m.grain --method patches >/dev/null 2>&1
    tail -c +21 m.grain >"../model/patches-$depth"
done
for method in patches wavelet; do
    "$graincast" analyze photo.png --map normal=photo.png --map height=photo.png --map color=photo.png -o m.grain --method $method >/dev/null 2>&1
    tail -c +21 m.grain >"../model/material-$method"
done
for file in ../../../tests/released/v3/*.grain; do tail -c +17 "$file" >"../tiles/$(basename "$file")"; done
"$graincast" render m.grain -o layers.exr --size 9x7 --mipmaps --shard 1/1 --quiet
head -c 1024 layers.exr.part-1-of-1 | tail -c +21 >../part/layers.exr
"$graincast" render preset:sand -o woven.png --size 48 --period 4 --quiet
"$graincast" analyze woven.png -o m.grain --kappa 1/2 --histogram off >/dev/null 2>&1
tail -c +21 m.grain >../model/woven
for output in a.png:9x7 a.exr:9x7 a.tif:70x3 a.npy:3x3x3 a.vdb:9x9x9 a.nrrd:4x4x4 a.dds:4x4x4 a.ktx2:9x7 a.jpg:9x7 a.tga:9x7 a.webp:9x7; do
    "$graincast" render preset:sand -o "../mark/${output%:*}" --size "${output#*:}" --quiet
    "$graincast" render preset:sand -o "${output%:*}" --size "${output#*:}" --shard 1/1 --quiet
    head -c 1024 "${output%:*}".part-1-of-1 | tail -c +21 >"../part/${output%:*}"
done
for name in {none,bc}.{dds,ktx2}; do
    "$graincast" render preset:sand -o "../texture/$name" --size 20x16 --compression "${name%.*}" --quiet
done
"$graincast" render ../../../tests/released/v3/cut-out.grain -o 'c_<MAP>.dds' --size 9x7 --for hdrp --mipmaps --compression bc --shard 1/1 --quiet 2>/dev/null
for part in c_*.part-1-of-1; do head -c 2048 "$part" | tail -c +21 >"../part/$part"; done
printf '%s\n' '[defaults]' 'size = "64x32"' 'scale = 2' '[[job]]' 'model = ["preset:sand"]' 'seeds = "1-3"' \
    'output = "a<SEED>.<UDIM>.##.exr"' 'udims = "1001-1002"' 'frames = "1-2"' 'loop = true' 'mipmaps = true' >../job/frames
printf '%s\n' '[[job]]' 'model = "preset:sand"' 'output = "<REGION>.vdb"' 'threshold = 0.5' 'parts = 2' \
    'regions = [{ name = "a", size = "8x8x8", origin = "1,2,3" }]' >../job/regions
printf '%s\n' '[[job]]' 'model = "ph*.png"' 'output = "<MODEL>.tx"' 'size = 8' 'method = "wavelet"' 'crop = [0, 0, 16, 16]' >../job/photos
printf '%s\n' '[[job]]' 'model = "a"' 'output = "<MODEL>.jpg"' 'size = 8' '[snapshot]' 'folder = "."' \
    'models = [[{ name = "a", file = "m.grain" }]]' >../job/snapshot
printf '%s\n' '[[layer]]' 'source = "preset:cells"' 'width = "2 m"' 'relief = "1 cm"' 'vary = 0.3' '[[layer]]' 'name = "a"' 'source = "preset:cloud"' \
    'rotate = 30' 'offset = [1, 2]' 'blend = "height"' 'levels = { height = { from = [0, 1], gamma = 2 } }' \
    'mask = [{ source = "preset:cloud", scale = 8, cover = 0.35, softness = 0.1 }, { below = "slope", invert = true }]' >../stack/two
for name in a.npy a.nrrd; do "$graincast" render preset:sand -o ../sample/$name --size 16x16x16 --depth 8 --quiet; done
# Graincast writes no TIFF of several pages.
../../venv/bin/python -c 'from PIL import Image; p = Image.open("photo.png").convert("L"); p.save("../sample/a.tif", save_all=True, append_images=[p] * 15)' || true
cp ../../../tests/released/meshes/* ../mesh
for name in a.glb a.ply; do "$graincast" render preset:sand --mesh ../mesh/box.obj -o ../mesh/$name --size 4 --quiet; done
"$graincast" render preset:cloud --inside sphere --size 12x12x12 --compression small --depth 16f -o ../vdb/zip.vdb --quiet
"$graincast" render preset:cloud --inside sphere --size 9x9x19 --grid v=preset:curl -o s.vdb --shard 1/1 --quiet
head -c 2048 s.vdb.part-1-of-1 | tail -c +21 >../part/sparse.vdb
# Only OpenVDB's own library writes Blosc, and level sets.
/usr/bin/python3 -c 'import pyopenvdb as v; v.write("../vdb/blosc.vdb", [v.createLevelSetSphere(3.0, (8, 8, 8))])' || true
for value in 64x32x8 -5,7,9 1-8,12 1001-1024 3/8 1e3 auto a=1-color.g,0.5; do printf %s $value >"../argument/${value//\//_}"; done

for parser in "${parsers[@]}"; do
    PARSER=$parser TMPDIR=$work/scratch RAYON_NUM_THREADS=1 "$work"/build/*/release/parsers "../$parser" \
        -max_total_time="$seconds" -timeout=120 -rss_limit_mb=4096 -print_final_stats=1 \
        -artifact_prefix="$work/$parser-" 2>"$work/$parser.log" &
done
status=0
for _ in "${parsers[@]}"; do wait -n || status=1; done
grep -H -e number_of_executed_units -e 'Test unit written' "$work"/*.log
exit $status
