package cone

import (
	"github.com/conefit/conefit/internal/engine/kernel"
	"github.com/conefit/conefit/kernels/internal/lane"
	. "github.com/conefit/conefit/kernels/linalg"
)

// inequality is B + G(y) ⪰ 0, as the kernels' tables describe it.
type inequality struct {
	Sizes
	layout, numbers lane.Array
}

func declareInequality(b *lane.Builder) inequality {
	space := Space{B: b, Size: b.Int("Unknowns"), Triangles: b.IntTable("Triangles")}
	return inequality{
		Sizes:   Sizes{Space: space, Variables: b.Int("Variables"), Entries: b.Int("Entries")},
		layout:  b.IntTable("Layout"),
		numbers: b.Table("Numbers"),
	}
}

// record is one of the layout's groups of integers.
type record struct{ fields lane.Array }

func (r record) get(field int) Int { return r.fields.IntAt(lane.I(field)) }

func (q inequality) header(field int) Int { return record{q.layout}.get(field) }

// eachRecord visits those of one kind from first to end.
func (q inequality) eachRecord(kind, fields int, first, end Int, body func(i Int, r record), carried ...lane.Variable) {
	records := q.layout.From(q.header(kind))
	q.B.For(first, end, carried, func(i Int) { body(i, record{records.From(i.Times(fields))}) })
}

// term is one coefficient of G.
type term struct {
	record
	coefficient Value
}

func (q inequality) eachTermOf(first, end Int, body func(term), carried ...lane.Variable) {
	coefficients := q.guess(q.Variables)
	q.eachRecord(kernel.LayoutTerms, kernel.TermFields, first, end, func(i Int, r record) {
		body(term{r, coefficients.At(i)})
	}, carried...)
}

func (q inequality) eachTerm(body func(term)) {
	q.eachTermOf(Origin, q.header(kernel.LayoutTermCount), body)
}

// along returns the inner product of a list with the term's matrix.
func (t term) along(list lane.Array) Value {
	return t.coefficient.Mul(list.At(t.get(kernel.TermPlace)).Add(list.At(t.get(kernel.TermMirror))))
}

// addTo adds to both of the term's places in a list.
func (t term) addTo(list lane.Array, v Value) {
	increase(list, t.get(kernel.TermPlace), v)
	increase(list, t.get(kernel.TermMirror), v)
}

func increase(list lane.Array, i Int, v Value) { list.Set(i, list.At(i).Add(v)) }

func (q inequality) list(which int) lane.Array { return q.numbers.From(q.Entries.Times(which)) }

func (q inequality) vector(which int) lane.Array {
	return q.list(kernel.Lists).From(q.Variables.Times(which))
}

// guess returns the slopes with which the screen's guess of an auxiliary follows x.
func (q inequality) guess(variable Int) lane.Array {
	return q.vector(kernel.Vectors).From(variable.Sub(q.Size).Mul(q.Size))
}

// addImage adds G(y) to a list.
func (q inequality) addImage(list, y lane.Array) {
	q.eachTerm(func(t term) { t.addTo(list, t.coefficient.Mul(y.At(t.get(kernel.TermVariable)))) })
}

// addAdjoint adds G*(list) to y.
func (q inequality) addAdjoint(y, list lane.Array) {
	q.eachTerm(func(t term) { increase(y, t.get(kernel.TermVariable), t.along(list)) })
}

// slack sets s to constant·B + G(y).
func (q inequality) slack(s lane.Array, constant Value, y lane.Array) {
	q.fillList(s, func(p Int) Value { return q.list(kernel.ListConstant).At(p).Mul(constant) })
	q.addImage(s, y)
}
