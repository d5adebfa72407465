//! The sets and items of SMPTE ST 377-1, with those of the descriptors for MPEG video and AVC (ST 381).

use Type::{
    Data, DeltaEntries, Identifier, Identifiers, IndexEntries, Numbers, Rational, Shorts, Signed, Timestamp, Unsigned,
    Utf16,
};

use crate::container::mxf::klv::Key;
use crate::structure::parser::{Names, number_in};

#[derive(Clone, Copy)]
pub(super) enum Type {
    Unsigned,
    Signed,
    Rational,
    Timestamp,
    Utf16,
    /// A few numbers of 16 bits: a version, or chromaticities.
    Shorts,
    /// A label, a reference or a UMID.
    Identifier,
    Identifiers,
    /// An array of numbers of 32 bits.
    Numbers,
    DeltaEntries,
    IndexEntries,
    Data,
}

fn find<K: PartialEq>(items: &[(K, &'static str, Type)], key: K) -> Option<(&'static str, Type)> {
    items.iter().find(|item| item.0 == key).map(|&(_, name, kind)| (name, kind))
}

pub(super) fn by_tag(tag: u16) -> Option<(&'static str, Type)> {
    find(STATIC_ITEMS, tag)
}

pub(super) fn by_label(label: &Key) -> Option<(&'static str, Type)> {
    find(DYNAMIC_ITEMS, number_in(&label[8..]))
}

/// By the second half of their keys.
#[rustfmt::skip]
pub(super) const SETS: &Names = &[
    (0x0d01010101010400, "EdgeCode"), (0x0d01010101010500, "EssenceGroup"), (0x0d01010101010900, "Filler"),
    (0x0d01010101010f00, "Sequence"), (0x0d01010101011100, "SourceClip"), (0x0d01010101011400, "TimecodeComponent"),
    (0x0d01010101011800, "ContentStorage"), (0x0d01010101012300, "EssenceContainerData"),
    (0x0d01010101012500, "FileDescriptor"), (0x0d01010101012700, "GenericPictureEssenceDescriptor"),
    (0x0d01010101012800, "CDCIEssenceDescriptor"), (0x0d01010101012900, "RGBAEssenceDescriptor"),
    (0x0d01010101012e00, "TapeDescriptor"), (0x0d01010101012f00, "Preface"), (0x0d01010101013000, "Identification"),
    (0x0d01010101013200, "NetworkLocator"), (0x0d01010101013300, "TextLocator"),
    (0x0d01010101013600, "MaterialPackage"), (0x0d01010101013700, "SourcePackage"), (0x0d01010101013900, "EventTrack"),
    (0x0d01010101013a00, "StaticTrack"), (0x0d01010101013b00, "Track"), (0x0d01010101013f00, "TaggedValue"),
    (0x0d01010101014100, "DMSegment"), (0x0d01010101014200, "GenericSoundEssenceDescriptor"),
    (0x0d01010101014300, "GenericDataEssenceDescriptor"), (0x0d01010101014400, "MultipleDescriptor"),
    (0x0d01010101014500, "DMSourceClip"), (0x0d01010101014700, "AES3AudioDescriptor"),
    (0x0d01010101014800, "WaveAudioDescriptor"), (0x0d01010101014900, "PhysicalDescriptor"),
    (0x0d01010101014a00, "ImportDescriptor"), (0x0d01010101014b00, "RecordingDescriptor"),
    (0x0d01010101015100, "MPEGVideoDescriptor"), (0x0d01010101015900, "SubDescriptor"),
    (0x0d01010101015a00, "JPEG2000SubDescriptor"), (0x0d01010101015b00, "VBIDataDescriptor"),
    (0x0d01010101015c00, "ANCDataDescriptor"), (0x0d01010101016400, "DCTimedTextDescriptor"),
    (0x0d01010101016500, "DCTimedTextResourceSubDescriptor"), (0x0d01010101016700, "ContainerConstraintsSubDescriptor"),
    (0x0d01010101016a00, "MCALabelSubDescriptor"), (0x0d01010101016b00, "AudioChannelLabelSubDescriptor"),
    (0x0d01010101016c00, "SoundfieldGroupLabelSubDescriptor"),
    (0x0d01010101016d00, "GroupOfSoundfieldGroupsLabelSubDescriptor"), (0x0d01010101016e00, "AVCSubDescriptor"),
    (0x0d01010101017400, "VC2SubDescriptor"), (0x0d01010101018102, "JPEGXSSubDescriptor"),
    (0x0d01040104010100, "TextBasedDMFramework"), (0x0d01040104020100, "GenericStreamTextBasedSet"),
    (0x0d01040104020200, "UTF8TextBasedSet"), (0x0d01040104020300, "UTF16TextBasedSet"),
    (0x0d01040104030100, "TextBasedObject"),
];

#[rustfmt::skip]
const STATIC_ITEMS: &[(u16, &str, Type)] = &[
    (0x0102, "GenerationUID", Identifier), (0x0201, "DataDefinition", Identifier), (0x0202, "Duration", Signed),
    (0x0501, "Choices", Identifiers), (0x0502, "StillFrame", Identifier), (0x0601, "EventStartPosition", Signed),
    (0x0602, "EventComment", Utf16), (0x1001, "StructuralComponents", Identifiers),
    (0x1101, "SourcePackageID", Identifier), (0x1102, "SourceTrackID", Unsigned), (0x1201, "StartPosition", Signed),
    (0x1501, "StartTimecode", Signed), (0x1502, "RoundedTimecodeBase", Unsigned), (0x1503, "DropFrame", Unsigned),
    (0x1901, "Packages", Identifiers), (0x1902, "EssenceContainerData", Identifiers),
    (0x2701, "LinkedPackageUID", Identifier), (0x2f01, "Locators", Identifiers), (0x3001, "SampleRate", Rational),
    (0x3002, "ContainerDuration", Signed), (0x3004, "EssenceContainer", Identifier), (0x3005, "Codec", Identifier),
    (0x3006, "LinkedTrackID", Unsigned), (0x3201, "PictureEssenceCoding", Identifier),
    (0x3202, "StoredHeight", Unsigned), (0x3203, "StoredWidth", Unsigned), (0x3204, "SampledHeight", Unsigned),
    (0x3205, "SampledWidth", Unsigned), (0x3206, "SampledXOffset", Signed), (0x3207, "SampledYOffset", Signed),
    (0x3208, "DisplayHeight", Unsigned), (0x3209, "DisplayWidth", Unsigned), (0x320a, "DisplayXOffset", Signed),
    (0x320b, "DisplayYOffset", Signed), (0x320c, "FrameLayout", Unsigned), (0x320d, "VideoLineMap", Numbers),
    (0x320e, "AspectRatio", Rational), (0x320f, "AlphaTransparency", Unsigned), (0x3210, "CaptureGamma", Identifier),
    (0x3211, "ImageAlignmentOffset", Unsigned), (0x3212, "FieldDominance", Unsigned),
    (0x3213, "ImageStartOffset", Unsigned), (0x3214, "ImageEndOffset", Unsigned), (0x3215, "SignalStandard", Unsigned),
    (0x3216, "StoredF2Offset", Signed), (0x3217, "DisplayF2Offset", Signed),
    (0x3218, "ActiveFormatDescriptor", Unsigned), (0x3219, "ColorPrimaries", Identifier),
    (0x321a, "CodingEquations", Identifier), (0x3301, "ComponentDepth", Unsigned),
    (0x3302, "HorizontalSubsampling", Unsigned), (0x3303, "ColorSiting", Unsigned), (0x3304, "BlackRefLevel", Unsigned),
    (0x3305, "WhiteRefLevel", Unsigned), (0x3306, "ColorRange", Unsigned), (0x3307, "PaddingBits", Signed),
    (0x3308, "VerticalSubsampling", Unsigned), (0x3309, "AlphaSampleDepth", Unsigned),
    (0x330b, "ReversedByteOrder", Unsigned), (0x3401, "PixelLayout", Data), (0x3403, "Palette", Data),
    (0x3404, "PaletteLayout", Data), (0x3405, "ScanningDirection", Unsigned), (0x3406, "ComponentMaxRef", Unsigned),
    (0x3407, "ComponentMinRef", Unsigned), (0x3408, "AlphaMaxRef", Unsigned), (0x3409, "AlphaMinRef", Unsigned),
    (0x3b02, "LastModifiedDate", Timestamp), (0x3b03, "ContentStorage", Identifier), (0x3b05, "Version", Unsigned),
    (0x3b06, "Identifications", Identifiers), (0x3b07, "ObjectModelVersion", Unsigned),
    (0x3b08, "PrimaryPackage", Identifier), (0x3b09, "OperationalPattern", Identifier),
    (0x3b0a, "EssenceContainers", Identifiers), (0x3b0b, "DMSchemes", Identifiers), (0x3c01, "CompanyName", Utf16),
    (0x3c02, "ProductName", Utf16), (0x3c03, "ProductVersion", Shorts), (0x3c04, "VersionString", Utf16),
    (0x3c05, "ProductUID", Identifier), (0x3c06, "ModificationDate", Timestamp), (0x3c07, "ToolkitVersion", Shorts),
    (0x3c08, "Platform", Utf16), (0x3c09, "ThisGenerationUID", Identifier), (0x3c0a, "InstanceUID", Identifier),
    (0x3d01, "QuantizationBits", Unsigned), (0x3d02, "Locked", Unsigned), (0x3d03, "AudioSamplingRate", Rational),
    (0x3d04, "AudioRefLevel", Signed), (0x3d05, "ElectroSpatialFormulation", Unsigned),
    (0x3d06, "SoundEssenceCompression", Identifier), (0x3d07, "ChannelCount", Unsigned),
    (0x3d08, "AuxiliaryBitsMode", Unsigned), (0x3d09, "AvgBps", Unsigned), (0x3d0a, "BlockAlign", Unsigned),
    (0x3d0b, "SequenceOffset", Unsigned), (0x3d0c, "DialNorm", Signed), (0x3d0d, "Emphasis", Unsigned),
    (0x3d0f, "BlockStartOffset", Unsigned), (0x3d10, "ChannelStatusMode", Data),
    (0x3d11, "FixedChannelStatusData", Data), (0x3d12, "UserDataMode", Data), (0x3d13, "FixedUserData", Data),
    (0x3d32, "ChannelAssignment", Identifier), (0x3e01, "DataEssenceCoding", Identifier),
    (0x3f01, "FileDescriptors", Identifiers), (0x3f05, "EditUnitByteCount", Unsigned), (0x3f06, "IndexSID", Unsigned),
    (0x3f07, "BodySID", Unsigned), (0x3f08, "SliceCount", Unsigned), (0x3f09, "DeltaEntryArray", DeltaEntries),
    (0x3f0a, "IndexEntryArray", IndexEntries), (0x3f0b, "IndexEditRate", Rational),
    (0x3f0c, "IndexStartPosition", Signed), (0x3f0d, "IndexDuration", Signed), (0x3f0e, "PosTableCount", Unsigned),
    (0x3f0f, "ExtStartOffset", Unsigned), (0x3f10, "VBEByteCount", Unsigned), (0x4001, "URLString", Utf16),
    (0x4101, "LocatorName", Utf16), (0x4401, "PackageUID", Identifier), (0x4402, "Name", Utf16),
    (0x4403, "Tracks", Identifiers), (0x4404, "PackageModifiedDate", Timestamp),
    (0x4405, "PackageCreationDate", Timestamp), (0x4406, "UserComments", Identifiers),
    (0x4701, "Descriptor", Identifier), (0x4801, "TrackID", Unsigned), (0x4802, "TrackName", Utf16),
    (0x4803, "Sequence", Identifier), (0x4804, "TrackNumber", Unsigned), (0x4901, "EventEditRate", Rational),
    (0x4902, "EventOrigin", Signed), (0x4b01, "EditRate", Rational), (0x4b02, "Origin", Signed),
    (0x5001, "Name", Utf16), (0x5003, "Value", Data), (0x6101, "DMFramework", Identifier),
    (0x6102, "TrackIDs", Numbers), (0x6103, "DMSourceClipTrackIDs", Numbers),
];

/// By the second half of their labels.
#[rustfmt::skip]
const DYNAMIC_ITEMS: &[(u64, &str, Type)] = &[
    (0x040103020b000000, "AlternativeCenterCuts", Identifiers), (0x0401050113000000, "ActiveHeight", Unsigned),
    (0x0401050114000000, "ActiveWidth", Unsigned), (0x0401050115000000, "ActiveXOffset", Unsigned),
    (0x0401050116000000, "ActiveYOffset", Unsigned), (0x0401060201020000, "SingleSequence", Unsigned),
    (0x0401060201030000, "ConstantBFrames", Unsigned), (0x0401060201040000, "CodedContentType", Unsigned),
    (0x0401060201050000, "LowDelay", Unsigned), (0x0401060201060000, "ClosedGOP", Unsigned),
    (0x0401060201070000, "IdenticalGOP", Unsigned), (0x0401060201080000, "MaxGOP", Unsigned),
    (0x0401060201090000, "MaxBPictureCount", Unsigned), (0x04010602010a0000, "ProfileAndLevel", Unsigned),
    (0x04010602010b0000, "BitRate", Unsigned), (0x0401060601030000, "AVCConstantBPictureFlag", Unsigned),
    (0x0401060601040000, "AVCCodedContentKind", Unsigned), (0x0401060601060000, "AVCClosedGOPIndicator", Unsigned),
    (0x0401060601070000, "AVCIdenticalGOPIndicator", Unsigned), (0x0401060601080000, "AVCMaximumGOPSize", Unsigned),
    (0x0401060601090000, "AVCMaximumBPictureCount", Unsigned), (0x04010606010a0000, "AVCProfile", Unsigned),
    (0x04010606010b0000, "AVCMaximumBitrate", Unsigned), (0x04010606010c0000, "AVCProfileConstraint", Unsigned),
    (0x04010606010d0000, "AVCLevel", Unsigned), (0x04010606010e0000, "AVCDecodingDelay", Unsigned),
    (0x04010606010f0000, "AVCMaximumRefFrames", Unsigned),
    (0x0401060601100000, "AVCSequenceParameterSetFlag", Unsigned),
    (0x0401060601110000, "AVCPictureParameterSetFlag", Unsigned), (0x0401060601140000, "AVCAverageBitrate", Unsigned),
    (0x0404050300000000, "IsRIPPresent", Unsigned), (0x0420040101010000, "MasteringDisplayPrimaries", Shorts),
    (0x0420040101020000, "MasteringDisplayWhitePointChromaticity", Shorts),
    (0x0420040101030000, "MasteringDisplayMaximumLuminance", Unsigned),
    (0x0420040101040000, "MasteringDisplayMinimumLuminance", Unsigned),
    (0x0601010406100000, "SubDescriptors", Identifiers),
];
