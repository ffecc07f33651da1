package table

import (
	"fmt"
	"testing"
)

func TestTrianglesBecomeSquare(t *testing.T) {
	const bare = "0 3 4; 3 0 5; 4 5 0"
	const labelled, named = bare + " :[A|B|C]", bare + " header[A|B|C] :[A|B|C]"
	for content, want := range map[string]string{
		"0,3,4\n3,0,5\n4,5,0":              bare,
		"0,3,\n3,,5\n4,NA,0":               bare,
		"0\n3,0\n4,5,0":                    bare,
		"0 3 4\n0 5\n0":                    bare,
		"3\n4 5":                           bare,
		"3,4\n5":                           bare,
		"0,,\n3,0,\n4,5,0":                 bare,
		"0,3,4\n,0,5\n,,0":                 bare,
		",,\n3,,\n4,5,":                    bare,
		",3,4\n,,5\n,,":                    bare,
		"NA,NA,NA\n3,NA,NA\n4,5,NA":        bare,
		"A,B,C\n0\n3,0\n4,5,0":             bare + " header[A|B|C]",
		"A,B,C\n,,\n3,,\n4,5,":             bare + " header[A|B|C]",
		"A,B,C\n,3,4\n,,5\n,,":             bare + " header[A|B|C]",
		"A\nB 3\nC 4 5":                    labelled,
		"A,,,\nB,3,,\nC,4,5,":              labelled,
		"A,3,4\nB,5\nC":                    labelled,
		"A,0,3,4\nB,0,5\nC,0":              labelled,
		",A,B,C\nA\nB,3\nC,4,5":            named,
		"A,B,C\nA\nB,3\nC,4,5":             named,
		",A,B,C\nA,,,\nB,3,,\nC,4,5,":      named,
		",A,B,C\nA,-,3,4\nB,,-,5\nC,,,-":   named,
		"Miles\n,A,B,C\nA,3,4\nB,5\nC":     named,
		"  A B\nB 3\nC 4 5":                named,
		",B,C\nA,3,4\nB,,5":                named,
		"A B C\nA 0 3 4\nB 3 0 5\nC 4 5 0": named,
	} {
		t.Run(content, func(t *testing.T) {
			square, err := mustRead(t, content, Options{Ragged: true}).Square()
			if err != nil {
				t.Fatal(err)
			}
			if got := sketch(square); got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestOtherShapesAreNotSquare(t *testing.T) {
	for content, phrase := range map[string]string{
		"0,3\n3,0\n4,5":          "3 rows of 2 numbers",
		"0\n3,0\n4,5\n1,2,3,0\n": "line 3 has 2 numbers, where a triangle would have 3",
	} {
		_, err := mustRead(t, content, Options{Ragged: true}).Square()
		expectError(t, err, phrase)
	}
}

func TestPairs(t *testing.T) {
	const entries = "3 [{0 1 2.5 0} {1 2 NaN 0}] "
	for content, want := range map[string]string{
		"1,2,2.5\n2,3,NA":              "[] 1 []",
		"i,j,d\n0,1,2.5\n1,2,":         "[] 0 [i j d]",
		"a,b,2.5\nb,c,NA":              "[a b c] 1 []",
		"from,to,km\na,b,2.5\nb,c,NA":  "[a b c] 1 [from to km]",
		",i,j,d\n0,a,b,2.5\n1,b,c,NaN": "[a b c] 1 [i j d]",
	} {
		p, err := mustRead(t, content, Options{Ragged: true}).Pairs("dist")
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		if got := fmt.Sprint(p.Points, p.Entries, p.Names, p.Base, p.Header); got != entries+want {
			t.Errorf("%q: got %s, want %s", content, got, entries+want)
		}
	}
	for content, phrase := range map[string]string{
		"1,2,5\n1.5,3,5": `line 2: "1.5" is not a point`,
		"a,b,5\nc,,5":    `line 2: "" is not a point`,
		"5,2\n3,4":       "three columns",
	} {
		_, err := mustRead(t, content, Options{}).Pairs("dist")
		expectError(t, err, phrase)
	}
}
