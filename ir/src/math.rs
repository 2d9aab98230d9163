pub fn lower(
    _: &mut crate::lir::Builder,
    _: crate::typed::MathFunction,
    _: &[(crate::lir::NodeId, crate::types::Scalar)],
    _: crate::types::Scalar,
    _: fixlift_frontend::Span,
) -> crate::lir::NodeId {
    todo!()
}
