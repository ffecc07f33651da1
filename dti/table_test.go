package dti

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

// rawTable is a gradient table as a file gives it.
type rawTable struct {
	b []float64
	g [][3]float64
}

func (r rawTable) volume(b, x, y, z float64) rawTable {
	return rawTable{append(slices.Clone(r.b), b), append(slices.Clone(r.g), [3]float64{x, y, z})}
}

func (r rawTable) b0() rawTable { return r.volume(0, 0, 0, 0) }

// shell adds the six axes of an icosahedron, with vectors of the given length.
func (r rawTable) shell(b, length float64) rawTable {
	p, q := length*0.5257311121, length*0.8506508084
	return r.volume(b, 0, p, q).volume(b, 0, -p, q).volume(b, p, q, 0).
		volume(b, -p, q, 0).volume(b, q, 0, p).volume(b, q, 0, -p)
}

// ring adds n directions at b=1000 around the z axis, at height z.
func (r rawTable) ring(n int, z float64) rawTable {
	radius := math.Sqrt(1 - z*z)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		r = r.volume(1000, radius*cos, radius*sin, z)
	}
	return r
}

func (r rawTable) mustBuild(t *testing.T, opts TableOptions) *Table {
	t.Helper()
	table, err := NewTable(r.b, r.g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestTableReadsTheFirstVolume(t *testing.T) {
	var none rawTable
	nan := math.NaN()
	for _, test := range []struct {
		name  string
		first rawTable
		wantB float64
	}{
		{"zero", none.b0(), 0},
		{"NaN vector", none.volume(0, nan, nan, nan), 0},
		{"b=0 with any vector", none.volume(0, 100, 100, 100), 0},
		{"b=1.25 with a zero vector", none.volume(1.25, 0, 0, 0), 0},
		{"b=5 with a zero vector", none.volume(5, 0, 0, 0), 0},
		{"b=5 with a NaN vector", none.volume(5, nan, nan, nan), 0},
		{"b=0.001 with a unit vector", none.volume(0.001, 1, 0, 0), 0},
		{"b=5 with a unit vector", none.volume(5, 1, 0, 0), 5},
		{"b=50 with a unit vector", none.volume(50, 0, 1, 0), 50},
		{"length 0.7", none.volume(1000, 0, 0.7, 0), 490},
		{"length 0.99", none.volume(500, 0, 0.99, 0), 500},
		{"length √2", none.volume(1000, 1, 1, 0), 2000},
	} {
		for _, unit := range []float64{1, 1e-3, 1e6} {
			raw := test.first.shell(1000, 1)
			for i := range raw.b {
				raw.b[i] *= unit
			}
			table := raw.mustBuild(t, TableOptions{})
			g := table.g[0]
			length, wantLength := math.Sqrt(g[0]*g[0]+g[1]*g[1]+g[2]*g[2]), min(test.wantB, 1)
			if !(math.Abs(table.b[0]/unit-test.wantB) < 1e-9 && math.Abs(length-wantLength) < 1e-15) {
				t.Errorf("%s, times %g: b=%g, g=%v; want b=%g", test.name, unit, table.b[0], g, test.wantB*unit)
			}
		}
	}
}

func TestTableZeroVector(t *testing.T) {
	raw := rawTable{}.b0().shell(1000, 1).volume(1000, 0, 0, 0)
	_, err := NewTable(raw.b, raw.g, TableOptions{})
	if !errors.Is(err, ErrZeroVector) {
		t.Fatalf("got %v, want ErrZeroVector", err)
	}
	for _, want := range []string{"volume 7", "Philips", "trace", "GE", "b=0"} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%q lacks %q", err, want)
		}
	}
	if table := raw.mustBuild(t, TableOptions{ZeroVector: ZeroVectorB0}); len(table.used) != 8 || table.b[7] != 0 {
		t.Errorf("as b=0: used %v with b %v", table.used, table.b)
	}
	table := raw.mustBuild(t, TableOptions{ZeroVector: ZeroVectorTrace})
	if len(table.used) != 7 || table.Volumes() != 8 {
		t.Errorf("as a trace image: used %v of %d", table.used, table.Volumes())
	}
}

func TestTableBMaxKeepsAJitteredShellWhole(t *testing.T) {
	table := rawTable{}.shell(3000, 1).b0().shell(1005, 1).mustBuild(t, TableOptions{BMax: 1000})
	if want := []int{6, 7, 8, 9, 10, 11, 12}; !slices.Equal(table.Used(), want) || len(table.Warnings()) != 0 {
		t.Errorf("used %v with warnings %q; want %v and none", table.Used(), table.Warnings(), want)
	}
}

func TestTableWarnings(t *testing.T) {
	b0 := rawTable{}.b0()
	for _, test := range []struct {
		name string
		raw  rawTable
		want string
	}{
		{"plain", b0.shell(1000, 1), ""},
		{"nearly unit vectors", b0.shell(1000, 1.009), ""},
		{"two shells without b=0", rawTable{}.shell(500, 1).shell(1000, 1), ""},
		{"a high shell alone", b0.shell(4000, 1), ""},
		{"short vectors", b0.shell(1000, 0.7), "volumes 1, 2, 3, 4, 5 and 1 more"},
		{"SI units", b0.shell(1e9, 1), "units of s/m²"},
		{"microstructure units", b0.shell(1, 1), "units of ms/µm²"},
		{"a high shell beside a low one", b0.shell(1000, 1).shell(3000, 1), "BMax 2500"},
		{"bunched directions", b0.ring(5, 0.95).volume(1000, 0, 0, 1), "badly spread"},
	} {
		warnings := test.raw.mustBuild(t, TableOptions{}).Warnings()
		if len(warnings) != min(len(test.want), 1) || !strings.Contains(strings.Join(warnings, ""), test.want) {
			t.Errorf("%s: warnings %q, want %q", test.name, warnings, test.want)
		}
	}
}

func TestTableRefusals(t *testing.T) {
	var none rawTable
	good := none.b0().shell(1000, 1)
	for _, test := range []struct {
		name string
		raw  rawTable
		opts TableOptions
		want string
	}{
		{name: "empty", want: "empty"},
		{name: "one short", raw: rawTable{good.b[:6], good.g}, want: "6 b-values but 7 vectors"},
		{name: "too long", raw: rawTable{make([]float64, 4097), make([][3]float64, 4097)}, want: "limit is 4096"},
		{name: "negative b", raw: good.volume(-1, 1, 0, 0), want: "volume 7"},
		{name: "NaN b", raw: good.volume(math.NaN(), 1, 0, 0), want: "b=NaN"},
		{name: "infinite b", raw: good.volume(math.Inf(1), 1, 0, 0), want: "b=+Inf"},
		{name: "one NaN component", raw: good.volume(1000, 1, math.NaN(), 0), want: "not a direction"},
		{name: "vector scaled by b", raw: good.volume(1000, 1000, 0, 0), want: "not a direction"},
		{name: "only b=0", raw: none.b0().b0(), want: "no volume is diffusion-weighted"},
		{name: "opposite directions", raw: none.b0().ring(10, 0), want: "the table has 5"},
		{name: "coplanar", raw: none.b0().ring(9, 0), want: "coplanar"},
		{name: "one cone", raw: none.b0().ring(9, 0.5), want: "cone"},
		{name: "one shell", raw: none.shell(1000, 1).shell(1000, 1), want: "one shell"},
		{name: "one jittered shell", raw: none.shell(995, 1).shell(1005, 1), want: "one shell"},
		{name: "six volumes", raw: none.ring(5, 0.4).volume(500, 0, 0, 1), want: "cannot tell S0"},
		{name: "BMax below every shell", raw: good, opts: TableOptions{BMax: 500}, want: "BMax 500 leaves out 6 of 7"},
		{name: "negative BMax", raw: good, opts: TableOptions{BMax: -1}, want: "must be positive"},
		{name: "unknown reading", raw: good, opts: TableOptions{ZeroVector: 3}, want: "unknown"},
	} {
		_, err := NewTable(test.raw.b, test.raw.g, test.opts)
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want an error with %q", test.name, err, test.want)
		}
	}
}

func TestMessagesAboutBMaxAreTyped(t *testing.T) {
	b := []float64{0, 1000, 1000, 1000, 1000, 1000, 1000, 3000}
	g := [][3]float64{{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {.6, .8, 0}, {.6, 0, .8}, {0, .6, .8}, {1, 0, 0}}
	table, err := NewTable(b, g, TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	want := HighShellWarning{Largest: 3000, Limit: 2500}
	if got := table.Cautions(); len(got) != 1 || !errors.Is(got[0], want) {
		t.Errorf("got the cautions %v, want %v", got, want)
	}

	_, err = NewTable(b, g, TableOptions{BMax: 100})
	typed, ok := errors.AsType[BMaxError](err)
	if !ok || typed.BMax != 100 || typed.LeftOut != 7 || typed.Volumes != 8 {
		t.Errorf("got %#v", err)
	}
}
