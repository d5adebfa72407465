//! What the four-character codes of boxes stand for.

use crate::container::mp4::boxes::Code;

/// Each code, a space and its meaning, with a comma or a line's end after each.
const NAMES: &str = "\
ftyp file type,styp segment type,moov movie,mvhd movie header,trak track,tkhd track header,tref track references
trgr track groups,edts edits,elst edit list,mdia media,mdhd media header,hdlr handler,elng extended language
minf media information,vmhd video media header,smhd sound media header,hmhd hint media header,nmhd null media header
sthd subtitle media header,gmhd base media header,dinf data information,dref data references,url  data location
stbl sample table,stsd sample descriptions,stts decoding times,ctts composition offsets,cslg composition to decode
stss sync samples,stps partial sync samples,stsh shadow sync samples,sdtp sample dependencies,stsc samples to chunks
stsz sample sizes,stz2 compact sample sizes,stco chunk offsets,co64 chunk offsets,sbgp samples to groups
sgpd sample group descriptions,subs sub-samples,saiz auxiliary information sizes,saio auxiliary information offsets
mdat media data,free free space,skip free space,wide free space,udta user data,meta metadata,ilst metadata items
keys metadata keys,uuid extension,pdin progressive download,iods object descriptor,tapt track aperture,kind track kind
mvex movie extends,mehd movie extends header,trex track extends,moof movie fragment,mfhd movie fragment header
traf track fragment,tfhd track fragment header,tfdt track fragment decode time,trun track run,sidx segment index
ssix subsegment index,prft producer reference time,emsg event message,mfra movie fragment random access
tfra track fragment random access,mfro movie fragment random access offset,avcC H.264 configuration
hvcC HEVC configuration,lhvC layered HEVC configuration,vvcC VVC configuration,av1C AV1 configuration
vpcC VP8 or VP9 configuration,esds elementary stream descriptor,dOps Opus configuration,dac3 AC-3 configuration
dec3 E-AC-3 configuration,dfLa FLAC configuration,dvcC Dolby Vision configuration,dvvC Dolby Vision configuration
dvwC Dolby Vision configuration,btrt bit rate,pasp pixel aspect ratio,clap clean aperture,colr colour information
fiel field order,gama gamma,clli content light level,mdcv mastering display,amve ambient viewing environment
ccst coding constraints,st3d stereoscopic video,sv3d spherical video,vexu video extended usage,srat sampling rate
chan channel layout,chnl channel layout,sinf protection scheme information,frma original format,schm scheme type
schi scheme information,tenc track encryption,senc sample encryption,pssh protection system header
rinf restricted scheme information,pitm primary item,iloc item locations,iinf item information,infe item
iref item references,idat item data,iprp item properties,ipco property container,ipma property associations
ipro item protection,grpl entity groups,ispe image size,pixi pixel information,irot rotation,imir mirroring
auxC auxiliary type,rloc relative location,lsel layer selector,tols target output layer set,mini minimized image";

pub(super) fn of(code: Code) -> Option<&'static str> {
    NAMES.split([',', '\n']).find(|entry| entry.as_bytes().starts_with(&code)).map(|entry| &entry[5..])
}
