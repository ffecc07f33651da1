package lane

import (
	"math"

	"github.com/conefit/conefit/internal/device"
)

// ln2High has few enough bits that its product with an exponent is exact.
const (
	ln2High = 355.0 / 512
	ln2Low  = math.Ln2 - ln2High
)

// Log returns the natural logarithm of a positive, finite, normal v, to within
// a few units in the last place.
func (v Value) Log() Value {
	b := builderOf(v)
	t, width := b.Type(), b.mantissaBits()

	// Split v into m·2^e with m in [√½, √2), by shifting the point at which
	// the mantissa carries into the exponent.
	rootHalf := ToBits(t, math.Sqrt2/2)
	shifted := arithmetic(OpAddBits, v, b.bits(ToBits(t, 1)-rootHalf))
	m := arithmetic(OpAddBits, arithmetic(OpAnd, shifted, b.bits(1<<width-1)), b.bits(rootHalf))
	units := 1 / b.Epsilon() // a float this large holds an integer in its low bits
	e := arithmetic(OpOr, shifted.shift(OpShr, width), Const(units)).Plus(-units - b.exponentBias())

	// log m = 2·artanh s, where |s| < 0.172.
	s := m.Plus(-1).Div(m.Plus(1))
	series := make([]float64, byPrecision(t, 5, 10))
	for i := range series {
		series[i] = 2 / float64(2*i+1)
	}
	return s.Mul(polynomial(s.Square(), series)).Add(e.Times(math.Ln2))
}

// Exp returns e^v, to within a few units in the last place. The result
// saturates near the ends of the normal range, and NaN gives the lower end.
func (v Value) Exp() Value {
	b := builderOf(v)
	limit := (b.exponentBias() - 2) * math.Ln2
	v = v.Clamp(-limit, limit)

	// Adding rounder leaves n = round(v/ln 2), plus the bias, in the low bits.
	rounder := 1.5/b.Epsilon() + b.exponentBias()
	biased := v.Times(math.Log2E).Plus(rounder)
	n := biased.Plus(-rounder)
	r := v.Sub(n.Times(ln2High)).Sub(n.Times(ln2Low))

	series := []float64{1}
	for i := 1; i <= byPrecision(b.Type(), 6, 12); i++ {
		series = append(series, series[i-1]/float64(i))
	}
	return polynomial(r, series).Mul(biased.shift(OpShl, b.mantissaBits()))
}

// Exp2 returns 2^v, and saturates as Exp does. It needs a third fewer multiplications,
// so it suits a v that carries rounding errors already, and can take in a factor.
func (v Value) Exp2() Value {
	b := builderOf(v)
	limit := b.exponentBias() - 2
	v = v.Clamp(-limit, limit)

	// Adding rounder leaves round(v) in the low bits, and a shift makes it an exponent.
	rounder := 1.5 / b.Epsilon()
	rounded := v.Plus(rounder)
	r := v.Sub(rounded.Plus(-rounder))

	series := []float64{1}
	for i := 1; i <= byPrecision(b.Type(), 6, 12); i++ {
		series = append(series, series[i-1]*math.Ln2/float64(i))
	}
	return arithmetic(OpAddBits, polynomial(r, series), rounded.shift(OpShl, b.mantissaBits()))
}

// polynomial returns Σ coefficients[i]·xⁱ.
func polynomial(x Value, coefficients []float64) Value {
	var sum Value
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = sum.Mul(x).Plus(coefficients[i])
	}
	return sum
}

func (v Value) shift(op Op, by int) Value {
	return Value{node: builderOf(v).pure(Node{Op: op, Class: RealClass, Args: []*Node{v.node}, Int: by})}
}

func (b *Builder) exponentBias() float64 { return float64(byPrecision(b.Type(), 127, 1023)) }

func byPrecision(t device.Type, single, double int) int {
	if t == device.Float32 {
		return single
	}
	return double
}
