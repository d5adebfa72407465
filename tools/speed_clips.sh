#!/bin/sh
# Encodes the benchmark's clips of high bit rates. It needs FFmpeg with libx265, and two natural VVC streams.
# Usage: speed_clips.sh CIIP_A HLG_A FOLDER
set -eu
hd=$1 uhd=$2 folder=$3

# The sources are decoded streams, so some noise stands in for a camera's.
encode() {
    ffmpeg -v error -nostdin -y -f vvc -i "$2" -frames:v "$3" -vf "format=$4,noise=alls=$5:allf=t,format=$4" \
        -c:v libx265 -preset veryfast -x265-params "log-level=error:hash=1:$6" -f hevc "$folder/$1.265"
}

mkdir -p "$folder"
encode intra "$hd" 20 yuv420p 3 keyint=1:crf=18
encode lossless "$hd" 8 yuv420p 3 lossless=1
encode crf12 "$hd" 30 yuv420p 3 crf=12
encode uhd8 "$uhd" 16 yuv420p 2 crf=20
encode camera422 "$hd" 20 yuv422p10le 3 keyint=10:bframes=2:crf=14
