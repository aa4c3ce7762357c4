//! Linear algebra that the parts share. Tuned code lives here and in `operators`.
