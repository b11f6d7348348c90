//! What each kind of property is called, and what people are told about it.

use crate::ir::PropertyKind;

pub struct Rule {
    pub id: &'static str,
    pub title: &'static str,
    /// Completes "`text` …".
    pub fails: &'static str,
    /// Completes "`text` may …".
    pub fail: &'static str,
    pub description: &'static str,
    pub remedy: &'static str,
    pub weaknesses: &'static [u32],
    /// Only memory errors have one.
    pub security_severity: Option<&'static str>,
}

pub const KINDS: [PropertyKind; 6] = [
    PropertyKind::Assertion,
    PropertyKind::Bounds,
    PropertyKind::Pointer,
    PropertyKind::Overflow,
    PropertyKind::DivByZero,
    PropertyKind::Shift,
];

pub fn rule(kind: PropertyKind) -> Rule {
    match kind {
        PropertyKind::Assertion => Rule {
            id: "assertion",
            title: "Assertion fails",
            fails: "fails",
            fail: "fail",
            description: "A run of the program reaches this assertion with its condition false.",
            remedy: "Correct the code or the assertion. If callers never pass such inputs, say so with an assertion \
                     at the top of the function: kiki assumes it there and checks it at every call.",
            weaknesses: &[617],
            security_severity: None,
        },
        PropertyKind::Bounds => Rule {
            id: "bounds",
            title: "Access out of bounds",
            fails: "is out of bounds",
            fail: "be out of bounds",
            description: "A run of the program reads or writes outside the array or object that it means to access.",
            remedy: "Compare the index or length with the object's size before the access.",
            weaknesses: &[125, 787],
            security_severity: Some("8.8"),
        },
        PropertyKind::Pointer => Rule {
            id: "pointer",
            title: "Invalid pointer",
            fails: "uses an invalid pointer",
            fail: "use an invalid pointer",
            description: "A run of the program uses a null or dangling pointer, or frees what cannot be freed.",
            remedy: "Test the pointer for null, and do not use it after its object is freed or out of scope.",
            weaknesses: &[415, 416, 476],
            security_severity: Some("7.5"),
        },
        PropertyKind::Overflow => Rule {
            id: "overflow",
            title: "Signed overflow",
            fails: "overflows",
            fail: "overflow",
            description: "In a run of the program, the result of this signed operation does not fit its type.",
            remedy: "Compute in a wider or an unsigned type, or bound the operands first.",
            weaknesses: &[190],
            security_severity: None,
        },
        PropertyKind::DivByZero => Rule {
            id: "div-by-zero",
            title: "Division by zero",
            fails: "divides by zero",
            fail: "divide by zero",
            description: "In a run of the program, the divisor of this integer division or remainder is zero.",
            remedy: "Handle a zero divisor before dividing.",
            weaknesses: &[369],
            security_severity: None,
        },
        PropertyKind::Shift => Rule {
            id: "shift",
            title: "Undefined shift",
            fails: "is an undefined shift",
            fail: "be an undefined shift",
            description: "In a run of the program, the operands of this shift are outside the range that C defines.",
            remedy: "Keep the count from zero to below the width of the left operand, and shift unsigned values.",
            weaknesses: &[1335],
            security_severity: None,
        },
    }
}
