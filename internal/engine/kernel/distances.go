package kernel

// Rows that follow the pairs of a given distance matrix.
const (
	AfterGivenOutcome = iota // what the matrix gets unless it is Euclidean already
	AfterGivenRows
)

// Rows that follow the pairs of a repaired distance matrix.
const (
	AfterPairsResidual = iota
	AfterPairsOutcome  // as AnswerOutcome
	AfterPairsConstant // the additive constant, for the scaled matrix
	AfterPairsRows
)
