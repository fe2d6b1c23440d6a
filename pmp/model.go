package pmp

// CostateForm is a way to compute the flow exp(-A t).
type CostateForm string

// The forms.
const (
	// AutoCostate takes the closed form on small graphs where it passes a check.
	AutoCostate CostateForm = "auto"
	// Jordan is the closed form: sums of polynomials times exponentials.
	Jordan CostateForm = "jordan"
	// MatrixFree needs no spectrum, and works on any graph.
	MatrixFree CostateForm = "matrix-free"
)

// Model is a problem made ready for evaluation.
type Model struct{}
