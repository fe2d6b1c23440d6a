// Package arcs finds plans whose rates may lie anywhere in their range, for any dynamics.
//
// A plan is made of arcs: off, full, or in between, where the Hamiltonian has an interior maximum or
// is singular. The rates are found directly, since shooting on the costate fails on long horizons.
// The costate gives gradients, structure and evidence. The notation is that of package dynamics.
//
//  1. Search (landscape.go). Each channel holds one share of its range in each cell of a coarse grid.
//     A curve with increasing returns is replaced by its concave envelope.
//  2. Tidy (tidy.go). The cells become arcs: a partly filled cell is a switch, and a run of them a line through knots.
//  3. Optimise (optimise.go, transcription.go, point.go) the knots' rates and the junctions' times
//     together, by package sqp.
//  4. Probe (probe.go, reading.go) the maximum principle: at each time, how much more could the Hamiltonian be?
//     Where it matters, add knots or cells (open.go), and go back to step 2 (refine.go).
//  5. Bound (bound.go) all plans by Lagrangian duality, where the state is affine in the pushes.
package arcs
