// Package device is the contract between the solvers and the back ends. A
// solver is written once against Queue; packages cpu and gpu implement it.
package device

// Limits on a kernel's arguments, which the generator enforces.
const (
	MaxBuffers = 10
	MaxInts    = 8
	MaxReals   = 8
)

// Call is a kernel with its arguments. Package kernel makes them.
type Call struct {
	Kernel      int // position in the generated list of kernels
	ScratchRows int // private values that each lane needs
	Buffers     [MaxBuffers]Planes
	Ints        [MaxInts]int
	Reals       [MaxReals]float64
}

// Queue runs operations in order on one CPU core or one GPU stream. It belongs
// to one goroutine. Every n is a number of lanes, counted from lane zero.
type Queue interface {
	// Alloc returns zeroed planes that only the queue's operations can reach.
	Alloc(t Type, rows, lanes int) Planes
	// AllocShared returns planes that also have a host copy, even after an error.
	AllocShared(t Type, rows, lanes int) Planes
	// Upload makes the host copy visible to later operations. The host must
	// not write to it again before Wait.
	Upload(p Planes, n int)
	// Download brings the host copy up to date by the next Wait.
	Download(p Planes, n int)
	// Run applies a kernel to n lanes.
	Run(call Call, n int)
	// Find lists in index, an Int32 row, the lanes whose entry in the row
	// flags equals value, and returns their number. Their order is unspecified.
	Find(index, flags Planes, value float64, n int) int
	// Gather copies lane index[i] of src to lane i of dst.
	Gather(dst, src, index Planes, n int)
	// Scatter copies lane i of src to lane index[i] of dst.
	Scatter(dst, src, index Planes, n int)
	// Wait finishes all operations and returns the first error of any. After
	// an error the operations do nothing and Find returns zero.
	Wait() error
}

// NewTable puts values on the queue as a table that all lanes share.
func NewTable[T Element](q Queue, values []T) Planes {
	p := q.AllocShared(TypeOf[T](), 1, len(values))
	copy(Row[T](p, 0), values)
	q.Upload(p, len(values))
	return p
}

// NewTables is NewTable in both precisions.
func NewTables(q Queue, values []float64) (single, double Planes) {
	rounded := make([]float32, len(values))
	for i, x := range values {
		rounded[i] = float32(x)
	}
	return NewTable(q, rounded), NewTable(q, values)
}
