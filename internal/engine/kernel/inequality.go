package kernel

// The cone kernels hold a block diagonal matrix as a list: its blocks one after
// another, each in full, row by row. An inequality B + G(y) ⪰ 0 is two tables.
// Layout has the integers: this header, and then the records that it points to.
const (
	LayoutBlockCount = iota
	LayoutTermCount
	LayoutBlocks // where the records of that kind start
	LayoutColumns
	LayoutTerms
	LayoutHeader
)

// Tile divides the order of every block, so that no loop has a remainder.
const Tile = 3

// Fields of a block's record.
const (
	BlockOrder       = iota
	BlockStart       // in a list
	BlockFirstColumn // the columns and terms are sorted by block, and then by variable
	BlockEndColumn
	BlockEndTerm
	BlockFields
)

// Fields of a column's record: the terms that one variable has in one block.
const (
	ColumnVariable = iota
	ColumnFirstTerm
	ColumnEndTerm
	ColumnSparse // one if it is cheaper to pair its terms with others than to form S⁻¹GZ
	ColumnFields
)

// Fields of a term's record. A term adds coefficient·(eᵢeⱼᵀ + eⱼeᵢᵀ) times its
// variable to a block.
const (
	TermVariable = iota
	TermPlace    // of entry (i, j) in a list
	TermMirror   // of entry (j, i)
	TermRowI     // where row i starts
	TermRowJ
	TermI // within the block
	TermJ
	TermFields
)

// The table Numbers starts with these lists. After them come the two vectors of
// variables below; for each auxiliary, the slopes with which its best value
// follows the unknowns; and the terms' coefficients.
const (
	ListConstant = iota // B
	// ListDual has no part along any auxiliary. It is at least I on the blocks
	// that have auxiliaries, and zero on the others.
	ListDual
	Lists
)

// The vectors of Numbers. Every point Inside + t·Outward, for t ≥ 0, is strictly
// feasible or, where B is zero and t is too, the cone's vertex.
const (
	VectorInside = iota
	VectorOutward
	Vectors
)

// Rows that follow a scaled problem under an inequality. Its M has a mean
// diagonal of one, and its unconstrained minimum x₀ lies at a distance of one
// from VectorInside, in the norm of M.
const (
	ConeFactor  = iota // turns the scaled variables into the original
	ConeNoise          // the residual's rounding error
	ConeSquares        // the largest cᵢ²/Mᵢᵢ: the least squared size that errors are relative to
	ConeOutward        // the t of the start
	ConeRows
)
