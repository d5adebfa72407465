//! Blockscope's VP9 decoder.
