#!/bin/sh
# Encodes the benchmark's clips. It needs FFmpeg with libx264, libx265, libsvtav1 and libvpx, and two natural VVC streams.
# Usage: speed_clips.sh CIIP_A HLG_A FOLDER
set -eu
hd=$1 uhd=$2 folder=$3

# The sources are decoded streams, so at high rates some noise stands in for a camera's.
high_rate() {
    ffmpeg -v error -nostdin -y -f vvc -i "$2" -frames:v "$3" -vf "format=$4,noise=alls=$5:allf=t,format=$4" \
        -c:v libx265 -preset veryfast -x265-params "log-level=error:hash=1:$6" -f hevc "$folder/$1.265"
}

# Sixty pictures of 1080p at 30 Hz, four times over so that starting a program counts for little.
everyday() {
    file=$folder/$1
    shift
    ffmpeg -v error -nostdin -y -r 30 -f vvc -i "$hd" -frames:v 60 -pix_fmt yuv420p "$@" "$file.once"
    cat "$file.once" "$file.once" "$file.once" "$file.once" > "$file"
    rm "$file.once"
}

# The same in VP9, where only two passes give hidden frames, and IVF files cannot be joined end to end.
everyday_vp9() {
    for pass in 1 2; do
        ffmpeg -v error -nostdin -y -r 30 -f vvc -i "$hd" -frames:v 60 -pix_fmt yuv420p -c:v libvpx-vp9 -cpu-used "$3" \
            -crf "$2" -b:v 0 -pass $pass -passlogfile "$folder/passes" "$folder/once.ivf"
    done
    ffmpeg -v error -nostdin -y -stream_loop 3 -i "$folder/once.ivf" -c copy "$folder/vp9-$1.ivf"
    rm "$folder/once.ivf" "$folder"/passes*.log
}

mkdir -p "$folder"
everyday fast.264 -c:v libx264 -preset fast -crf 26 -f h264
everyday baseline.264 -c:v libx264 -profile:v baseline -b:v 2M -f h264
everyday mbaff.264 -c:v libx264 -flags +ildct+ilme -b:v 10M -f h264
everyday fast.265 -c:v libx265 -preset fast -crf 28 -x265-params log-level=error -f hevc
everyday phone.265 -c:v libx265 -preset veryfast -b:v 8M -x265-params log-level=error:keyint=30 -f hevc
everyday low.obu -c:v libsvtav1 -preset 6 -crf 42 -f obu
everyday high.obu -c:v libsvtav1 -preset 8 -crf 18 -f obu
everyday_vp9 low 42 2
everyday_vp9 high 14 4
high_rate intra "$hd" 20 yuv420p 3 keyint=1:crf=18
high_rate lossless "$hd" 8 yuv420p 3 lossless=1
high_rate crf12 "$hd" 30 yuv420p 3 crf=12
high_rate uhd8 "$uhd" 16 yuv420p 2 crf=20
high_rate camera422 "$hd" 20 yuv422p10le 3 keyint=10:bframes=2:crf=14
