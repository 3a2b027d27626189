//! A plan as a Graphviz graph.

use crate::plan::{Entry, Plan};

/// A `digraph` with the flags on the nodes. Setup and tool edges are dashed and dotted.
pub fn dot(plan: &Plan) -> String {
    let mut lines = vec![
        "digraph plan {".to_owned(),
        "  node [shape=box, fontname=\"sans-serif\"];".to_owned(),
    ];
    lines.extend(plan.entries.iter().map(node));
    for entry in &plan.entries {
        let kinds = [
            (&entry.depends, ""),
            (&entry.setup_depends, " [style=dashed, label=\"setup\"]"),
            (&entry.exe_depends, " [style=dotted, label=\"tool\"]"),
        ];
        for (edges, style) in kinds {
            let used = edges.iter().filter_map(|&position| plan.entries.get(position));
            lines.extend(used.map(|used| {
                format!("  \"{}\" -> \"{}\"{style};", escaped(&entry.id), escaped(&used.id))
            }));
        }
    }
    lines.join("\n") + "\n}\n"
}

fn node(entry: &Entry) -> String {
    let flags = if entry.flags.is_empty() {
        String::new()
    } else {
        format!("\\n{}", escaped(&entry.flags.to_string()))
    };
    let style = match entry {
        Entry { is_target: true, .. } => ", penwidth=2",
        Entry { unit: Some(_), .. } => ", color=gray, fontcolor=gray40",
        _ => "",
    };
    format!(
        "  \"{}\" [label=\"{}-{}{flags}\"{style}];",
        escaped(&entry.id),
        escaped(&entry.name),
        entry.version
    )
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, " ")
}
