//! The fault tree of one cell's protection. Its basic events are the elements, by position.

use aerorel_logic::model::{Connective, Formula, short};
use aerorel_logic::{Graph, Lit};

use crate::cell::Element;
use crate::{Invalid, Kind};

/// The logic of failure. An empty `text` means all current transformers, or any other element.
pub(crate) fn logic(text: &str, elements: &[Element]) -> Result<(Graph, Lit), Invalid> {
    let mut graph = Graph::new();
    if text.trim().is_empty() {
        let top = usual_scheme(elements, &mut graph);
        return Ok((graph, top));
    }
    if text.len() > 4096 {
        return Err(refusal("may be at most 4,096 bytes long"));
    }
    let mut used = vec![false; elements.len()];
    let formula = short::formula(text).map_err(refusal)?;
    let top = lower(&formula, elements, &mut graph, &mut used)?;
    if let Some(index) = used.iter().position(|used| !used) {
        return Err(refusal(format!(
            "leaves out the element {}",
            elements[index].name
        )));
    }
    Ok((graph, top))
}

fn refusal(reason: impl Into<String>) -> Invalid {
    Invalid::new("scheme", reason)
}

fn usual_scheme(elements: &[Element], graph: &mut Graph) -> Lit {
    let (mut transformers, mut causes) = (Vec::new(), Vec::new());
    for (index, element) in elements.iter().enumerate() {
        if element.kind == Kind::CurrentTransformer {
            transformers.push(graph.event(index));
        } else {
            causes.push(graph.event(index));
        }
    }
    if !transformers.is_empty() {
        causes.push(graph.and(transformers));
    }
    graph.or(causes)
}

fn lower(
    formula: &Formula,
    elements: &[Element],
    graph: &mut Graph,
    used: &mut [bool],
) -> Result<Lit, Invalid> {
    let (needed, args) = match formula {
        Formula::Event(reference) => {
            let index = elements
                .iter()
                .position(|element| element.name == reference.name)
                .ok_or_else(|| {
                    refusal(format!(
                        "names {}, which is not an element of the cell",
                        reference.name
                    ))
                })?;
            used[index] = true;
            return Ok(graph.event(index));
        }
        Formula::Apply(Connective::And, args) => (args.len(), args),
        Formula::Apply(Connective::Or, args) => (1, args),
        Formula::Apply(Connective::AtLeast(needed), args) => (*needed as usize, args),
        _ => return Err(refusal("may use only and, or and atleast")),
    };
    if !(1..=args.len()).contains(&needed) {
        return Err(refusal(format!(
            "has a gate that needs {needed} of {} arguments",
            args.len()
        )));
    } else if args
        .iter()
        .enumerate()
        .any(|(index, arg)| args[..index].contains(arg))
    {
        return Err(refusal("has a gate that names one argument twice"));
    }
    let args = args
        .iter()
        .map(|arg| lower(arg, elements, graph, used))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(graph.at_least(needed, args))
}
