//! What users call the bytes of an object. Shapes name things in reports; no verdict depends on one.

use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Scalar {
        signed: bool,
    },
    Array {
        element: Arc<Shape>,
        element_size: u64,
    },
    /// Bit-fields are left out.
    Record(Vec<Field>),
    Opaque,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: Arc<str>,
    pub offset: u64,
    pub size: u64,
    pub shape: Arc<Shape>,
}

impl Shape {
    /// The path to the scalar that starts at `offset`, such as `.at[1].x`, and whether it is signed.
    pub fn scalar_at(&self, offset: u64) -> Option<(String, bool)> {
        match self {
            Self::Scalar { signed } => (offset == 0).then(|| (String::new(), *signed)),
            Self::Array { element, element_size } => {
                let (path, signed) = element.scalar_at(offset.checked_rem(*element_size)?)?;
                Some((format!("[{}]{path}", offset / element_size), signed))
            }
            Self::Record(fields) => fields.iter().find_map(|field| {
                let inside = offset.checked_sub(field.offset).filter(|inside| *inside < field.size)?;
                let (path, signed) = field.shape.scalar_at(inside)?;
                Some((if field.name.is_empty() { path } else { format!(".{}{path}", field.name) }, signed))
            }),
            Self::Opaque => None,
        }
    }
}
