#!/bin/sh
# Makes the two tiny streams of the window's tests, with FFmpeg and x265.
set -eu
cd "$(dirname "$0")"
quiet=info=0:log-level=none

ffmpeg -v error -y -f lavfi -i color=red:s=64x64:r=25 -f lavfi -i color=blue:s=96x48:r=25 -map 0 -map 1 -frames:v 3 \
    -c:v libx265 -x265-params $quiet:bframes=0:ctu=16 -fflags +bitexact -flags +bitexact two-tracks.mkv

# An open GOP, cut where its parameter sets repeat.
ffmpeg -v error -f lavfi -i testsrc=s=64x64:r=25 -frames:v 14 -pix_fmt yuv420p -c:v libx265 -f hevc \
    -x265-params $quiet:crf=45:keyint=8:min-keyint=8:bframes=3:b-adapt=0:scenecut=0:open-gop=1:repeat-headers=1 - |
    perl -0777 -pe 's/^.{10,}?(?=\0\0\x01\x40\x01)//s' > starts-at-cra.265

# Two ladders of encodes of one tiny clip.
mkdir -p ladders
ffmpeg -v error -y -i ../../../assets/samples/tour.265 -frames:v 4 -vf scale=128:64 ladders/source.y4m
for qp in 24 32 40; do
    ffmpeg -v error -y -i ladders/source.y4m -c:v libx265 -x265-params "qp=$qp:info=0:log-level=none" -f hevc "ladders/x265-$qp.265"
    ffmpeg -v error -y -i ladders/source.y4m -c:v libvvenc -qp "$qp" -qpa 0 -f vvc "ladders/vvenc-$qp.266"
done

# Two ladders of two sizes each, from the source of the hasty sample.
mkdir -p sizes
for size in 208x120 416x240; do
    for qp in 26 34 42; do
        encode() { ffmpeg -v error -y -i ../../../assets/samples/hasty-source.265 -vf "scale=$size:flags=bicubic" "$@"; }
        encode -c:v libx264 -threads 1 -preset slow -qp "$qp" -bsf:v filter_units=remove_types=6 "sizes/x264-${size#*x}p-$qp.264"
        encode -c:v libx265 -x265-params "$quiet:qp=$qp:pools=none" "sizes/x265-${size#*x}p-$qp.265"
    done
done
