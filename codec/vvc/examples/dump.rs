use blockscope_core::{sequential::*, syntax::*, *};
use std::io::Write;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let data = std::fs::read(&a[2]).unwrap();
    let mut out = std::io::BufWriter::new(std::io::stdout());
    if a[1] == "syntax" {
        let mut ix = blockscope_vvc::indexer();
        for (id, r) in nal::split_annex_b(&data).enumerate() {
            let mut rec = Vec::new();
            let h = ix.push(id as u32, &data[r.clone()], &mut Vec::new(), Some(&mut rec));
            let e: Vec<_> = rec
                .iter()
                .filter_map(|i| {
                    if let SyntaxItem::Element(e) = i {
                        Some(format!(
                            "{{\"name\":\"{}\",\"value\":{},\"bit\":{},\"bits\":{}}}",
                            e.name, e.value, e.bit, e.bits
                        ))
                    } else {
                        None
                    }
                })
                .collect();
            writeln!(out, "{{\"offset\":{},\"type\":\"{}\",\"elements\":[{}]}}", r.start, h.type_name, e.join(","))
                .unwrap();
        }
        return;
    }
    let s = IndexedStream::new(&mut *blockscope_vvc::indexer(), &data);
    if a[1] == "list" {
        for p in &s.pictures {
            let i = &p.info;
            writeln!(
                out,
                "{} L{} T{} poc {} {} {}x{} skip {} rec {} out {:?} deps {:?} hash {} {:?}",
                i.id,
                i.layer,
                i.temporal_id,
                i.poc,
                i.type_name,
                i.format.width,
                i.format.height,
                i.skipped,
                i.recovering,
                s.output_order.iter().position(|&o| o == i.id),
                i.dependencies,
                i.hashes.len(),
                i.timing
            )
            .unwrap();
        }
    }
    writeln!(
        out,
        "{} pics {} out {} faults {} {:?}",
        a[2].rsplit('/').next().unwrap(),
        s.pictures.len(),
        s.output_order.len(),
        s.faults.len(),
        s.faults.iter().take(3).collect::<Vec<_>>()
    )
    .unwrap();
}
