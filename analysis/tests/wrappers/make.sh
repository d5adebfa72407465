#!/bin/sh
# Wraps two of the built-in samples with FFmpeg, so that the readers meet another program's files.
set -eu
cd "$(dirname "$0")"
samples=../../../assets/samples

# wrap SAMPLE OUTPUT [OUTPUT OPTIONS]: silence first, then the video at 25 pictures a second.
wrap() {
    sample=$1 output=$2
    shift 2
    ffmpeg -v error -y -f lavfi -t 0.1 -i anullsrc=r=22050:cl=mono -display_rotation -90 -i "$samples/$sample" \
        -map 0 -map 1 -c:a aac -c:v copy -bsf:v 'setts=ts=N/25/TB:duration=1/25/TB' -bitexact "$@" "$output"
}

wrap chroma422.265 hevc.mp4
wrap chroma422.265 hevc.m2ts
wrap chroma422.265 hevc.flv
wrap chroma444.266 vvc-fragmented.mp4 -movflags frag_every_frame+empty_moov
wrap chroma444.266 vvc.mkv
wrap chroma444.266 vvc.ts
