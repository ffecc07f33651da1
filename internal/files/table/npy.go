package table

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"codeberg.org/sbinet/npyio/npy/float16"

	"github.com/conefit/conefit/internal/system/bigmem"
)

// npyArray reads the rows of a .npy file in order.
type npyArray struct {
	src     *source
	start   int64
	shape   []int
	cols    int
	fortran bool
	kind    string // the data type, without its byte order
	element
	swapped bool // the file's byte order is not the machine's
	done    int  // rows read
}

// element is a NumPy data type.
type element struct {
	partSize, parts int // a complex number has two parts
	// widen converts every stride-th part in raw, from the first.
	widen func(dst []float64, raw []byte, stride int)
}

func (e element) size() int { return e.partSize * e.parts }

var elements = map[string]element{
	"f8": {8, 1, widen[float64]}, "f4": {4, 1, widen[float32]}, "f2": {2, 1, widenHalf},
	"c16": {8, 2, widen[float64]}, "c8": {4, 2, widen[float32]},
	"i8": {8, 1, widen[int64]}, "i4": {4, 1, widen[int32]}, "i2": {2, 1, widen[int16]}, "i1": {1, 1, widen[int8]},
	"u8": {8, 1, widen[uint64]}, "u4": {4, 1, widen[uint32]}, "u2": {2, 1, widen[uint16]}, "u1": {1, 1, widen[uint8]},
	"b1": {1, 1, widen[uint8]},
}

func widen[T bigmem.Number](dst []float64, raw []byte, stride int) {
	values := view[T](raw)
	for i := range dst {
		dst[i] = float64(values[i*stride])
	}
}

func widenHalf(dst []float64, raw []byte, stride int) {
	bits := view[uint16](raw)
	for i := range dst {
		dst[i] = float64(float16.Float16Frombits(bits[i*stride]).Float32())
	}
}

// view returns the same memory as elements of another type.
func view[To, From bigmem.Number](s []From) []To {
	bytes := len(s) * int(unsafe.Sizeof(From(0)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), bytes/int(unsafe.Sizeof(To(0))))
}

func machineIsLittleEndian() bool { return binary.NativeEndian.Uint16([]byte{1, 0}) == 1 }

func openNPY(src *source, opts Options) (*npyArray, error) {
	header, start, err := readNPYHeader(src)
	if err != nil {
		return nil, err
	}
	dtype, shape := header.Descr.Type, header.Descr.Shape
	kind := strings.TrimLeft(dtype, "<>|=")
	element, known := elements[kind]
	switch {
	case !known:
		return nil, fmt.Errorf("its data type %s is not a plain number: convert it with .astype(float) before saving", excerpt(dtype))
	case element.parts == 2 && !opts.Complex:
		return nil, errComplex
	case len(shape) < 1 || len(shape) > 3:
		return nil, fmt.Errorf("it has %d dimensions: reshape it to 1, 2 or 3", len(shape))
	case slices.Contains(shape, 0):
		return nil, errEmpty
	}
	promised := float64(element.size()) // which cannot overflow
	for _, n := range shape {
		promised *= float64(n)
	}
	if held := src.size - start; promised != float64(held) {
		return nil, fmt.Errorf("its header promises %.0f bytes of numbers, but %d follow: copy it again, or save one array to a file", promised, held)
	}
	a := &npyArray{src: src, start: start, shape: shape, cols: 1, kind: kind, element: element}
	for _, n := range shape[1:] {
		a.cols *= n
	}
	a.fortran = header.Descr.Fortran && a.cols > 1
	a.swapped = dtype[0] == '>' && machineIsLittleEndian() || dtype[0] == '<' && !machineIsLittleEndian()
	return a, nil
}

// next returns the following rows, which must exist.
func (a *npyArray) next(rows int) (*Table, error) {
	t := &Table{Rows: rows, Cols: a.cols, Shape: append([]int{rows}, a.shape[1:]...), Path: a.src.path, Format: NPY}
	if err := t.allocate(a.parts == 2); err != nil {
		return nil, err
	}
	read := a.readRowMajor
	if a.fortran {
		read = a.readColumnMajor
	}
	if err := read(t); err != nil {
		return nil, err
	}
	a.done += rows
	return t, nil
}

// runLength is the number of elements converted at a time, to stay in cache.
const runLength = 1 << 15

func (a *npyArray) readRowMajor(t *Table) error {
	scratch := make([]float64, a.parts*min(runLength, len(t.Data)))
	for at := 0; at < len(t.Data); at += runLength {
		end := min(at+runLength, len(t.Data))
		var imaginary []float64
		if t.Imag != nil {
			imaginary = t.Imag[at:end]
		}
		if err := a.readRun(t.Data[at:end], imaginary, scratch, int64(a.done)*int64(a.cols)+int64(at)); err != nil {
			return err
		}
	}
	return nil
}

// readColumnMajor transposes tiles that are a few cache lines wide.
func (a *npyArray) readColumnMajor(t *Table) error {
	const tileCols, tileRows = 16, 4096
	height := min(tileRows, t.Rows)
	pitch := height + 8 // so that the columns do not share cache sets
	scratch := make([]float64, a.parts*height)
	tiles := [2][]float64{make([]float64, tileCols*pitch), make([]float64, tileCols*pitch)}
	for top := 0; top < t.Rows; top += height {
		rows := min(height, t.Rows-top)
		for left := 0; left < t.Cols; left += tileCols {
			cols := min(tileCols, t.Cols-left)
			for j := range cols {
				first := int64(a.storedColumn(left+j))*int64(a.shape[0]) + int64(a.done+top)
				if err := a.readRun(tiles[0][j*pitch:][:rows], tiles[1][j*pitch:][:rows], scratch, first); err != nil {
					return err
				}
			}
			for part, dst := range [][]float64{t.Data, t.Imag}[:a.parts] {
				for i := range rows {
					row, tile := dst[(top+i)*t.Cols+left:][:cols], tiles[part][i:]
					for j := range row {
						row[j] = tile[j*pitch]
					}
				}
			}
		}
	}
	return nil
}

// storedColumn returns where Fortran order keeps column j of the table.
func (a *npyArray) storedColumn(j int) int {
	if len(a.shape) < 3 {
		return j
	}
	return j/a.shape[2] + j%a.shape[2]*a.shape[1]
}

// readRun reads consecutive elements. It uses imaginary only if they are complex.
func (a *npyArray) readRun(values, imaginary, scratch []float64, first int64) error {
	asIs := a.kind == "f8"
	if asIs {
		scratch = values
	}
	raw := view[byte](scratch)[:len(values)*a.size()]
	if err := a.src.fill(raw, a.start+first*int64(a.size())); err != nil {
		return err
	}
	if a.swapped {
		for part := range slices.Chunk(raw, a.partSize) {
			slices.Reverse(part)
		}
	}
	if !asIs {
		a.widen(values, raw, a.parts)
	}
	if a.parts == 2 {
		a.widen(imaginary, raw[a.partSize:], a.parts)
	}
	return nil
}
