package table

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

var savedForms = []struct {
	name, content string
	opts          Options
	want          string
}{
	{name: "plain", content: "1.5,2\n3,4e0", want: "1.5 2; 3 4"},
	{name: "one column", content: "x\n1.5\n2\n", want: "1.5; 2 header[x]"},
	{name: "one row", content: "1, 2, 3\n", want: "1 2 3"},
	{name: "blanks", content: "  1.5 \t 2\n\n  -3   1.0D+1  \n", want: "1.5 2; -3 10"},
	{name: "tabs", content: "a b\tc\n1\t\n\t4\n", want: "1 NaN; NaN 4 header[a b|c]"},
	{name: "BOM and CRLF", content: "\uFEFFa,b\r\n1,2\r\n", want: "1 2 header[a|b]"},
	{name: "UTF-16", content: "\xff\xfe1\x00\t\x002\x00\n\x00", want: "1 2"},
	{name: "decimal commas", content: "a;b\n1,5;2\n1.234,5;−4,25\n", want: "1.5 2; 1234.5 -4.25 header[a|b]"},
	{name: "three decimals after a comma", content: "1,500;2,250\n", want: "1.5 2.25"},
	{name: "quoted decimal commas", content: `"1,5","2,5"`, want: "1.5 2.5"},
	{name: "thousands", content: `"1,234",2.5`, want: "1234 2.5"},
	{name: "one column of decimal commas", content: "1,5\n2,5\n", opts: Options{Decimal: ','}, want: "1.5; 2.5"},
	{
		name:    "commas quoted between tabs",
		content: "a\tb\t\",\"\n\",\"\t\",\"\tInf\n\",a\"\t\",a\"\t2.5\n",
		want:    "+Inf; 2.5 header[,] a:[,|,a] b@0[, ,a]",
	},
	{name: "sep line", content: "sep=|\n1|2\n", want: "1 2"},
	{name: "missing", content: "#N/A,NA,1\nnan,,2\n5,NULL,-inf\n", want: "NaN NaN 1; NaN NaN 2; 5 NaN -Inf"},
	{name: "comments", content: "# x,y\n1,2\n% more\n#5,6\n3,4\n", want: "1 2; 3 4"},
	{
		name:    "titles",
		content: "Run 2 of 5\nExported,today\n\nx,y,z\nmm,mm,mm\n4,2,3\nSource: us\n",
		want:    "4 2 3 header[x|y|z]",
	},
	{name: "groups over the header", content: "Place,Size,,\nid,x,y,z\nA,1,2,3\n", want: "1 2 3 header[x|y|z] id:[A]"},
	{name: "dashes for units", content: "id,x,y\n,-,-\nA,1,2\n", want: "1 2 header[x|y] id:[A]"},
	{name: "padded title", content: "Results,,\n,,\nid,x,y\nA,1,2\n,,\n", want: "1 2 header[x|y] id:[A]"},
	{name: "title without header", content: "My data\n5,2\n3,4\n", want: "5 2; 3 4"},
	{name: "title over blanks", content: "Distances of 5 cities\n5 2\n3 4\n", want: "5 2; 3 4"},
	{name: "margins", content: ",,,\n,a,b,\n,1,2,\n,3,4,\n", want: "1 2; 3 4 header[a|b]"},
	{
		name:    "quotes",
		content: "n,x\n\"a, \"\"b\"\"\nc\", \"1\"\n5\" nail,2\n",
		want:    "1; 2 header[x] n:[a, \"b\"\nc|5\" nail]",
	},
	{
		name:    "classes",
		content: "x,kind,y\n1,cat,2\n3,,4\n5,dog,6\n",
		want:    "1 2; 3 4; 5 6 header[x|y] kind@1[cat  dog]",
	},
	{name: "classes without header", content: "1.5,2,cat\n3,4,dog\n", want: "1.5 2; 3 4 @2[cat dog]"},
	{name: "labels without header", content: "New York,1.5,2\nRome,NA,NA\n", want: "1.5 2; NaN NaN :[New York|Rome]"},
	{name: "identifiers", content: "ID,x\n17,1\n4,2\n", want: "1; 2 header[x] ID:[17|4]"},
	{name: "pandas", content: ",0,1\n0,5,6\n1,7,8\n", want: "5 6; 7 8 header[0|1] :[0|1]"},
	{name: "pandas series", content: ",0\n0,5.5\n1,7.5\n", want: "5.5; 7.5 header[0] :[0|1]"},
	{name: "pandas without index", content: "0,1\n5.0,6.5\n7.0,\n", want: "5 6.5; 7 NaN header[0|1]"},
	{name: "pandas with a target", content: "0,1,target\n5,6,1\n", want: "5 6 1 header[0|1|target]"},
	{name: "pandas twice", content: "Unnamed: 0,a\n0,5\n1,7\n", want: "5; 7 header[a] Unnamed: 0:[0|1]"},
	{
		name:    "write.csv",
		content: "\"\",\"V1\",\"V2\"\n\"1\",5,NA\n\"2\",7,8\n",
		want:    "5 NaN; 7 8 header[V1|V2] :[1|2]",
	},
	{
		name:    "write.csv of a dist",
		content: "\"\",\"1\",\"2\"\n\"1\",0,3\n\"2\",3,0\n",
		want:    "0 3; 3 0 header[1|2] :[1|2]",
	},
	{name: "write.table", content: "\"V1\" \"V2\"\n\"1\" 5 6\n\"2\" 7 8\n", want: "5 6; 7 8 header[V1|V2] :[1|2]"},
	{name: "numbered matrix", content: "site,10,20\n10,0,3\n20,3,0\n", want: "0 3; 3 0 header[10|20] site:[10|20]"},
	{name: "points on a line", content: "0,1,2\n1,0,1\n2,1,0\n", want: "0 1 2; 1 0 1; 2 1 0"},
	{name: "blank diagonal", content: ",1,2\n1,,3\n2,3,\n", want: "NaN 1 2; 1 NaN 3; 2 3 NaN"},
	{name: "first cell missing", content: ",1.5\n2,3\n", want: "NaN 1.5; 2 3"},
	{
		name:    "forced names",
		content: "9,8\n7,6\n",
		opts:    Options{Header: Yes, RowLabels: Yes},
		want:    "6 header[8] 9:[7]",
	},
	{name: "forced data", content: ",0,1\n0,5,6\n", opts: Options{Header: No, RowLabels: No}, want: "NaN 0 1; 0 5 6"},
	{
		name:    "NumPy complex",
		content: " (1e+00+2e-01j)  (3+-4j)\n",
		opts:    Options{Complex: true},
		want:    "1 3 imag[0.2 -4]",
	},
	{
		name:    "MATLAB complex",
		content: "  1.0 + 2.0i  -3.0 - 4.0i\n",
		opts:    Options{Complex: true},
		want:    "1 -3 imag[2 -4]",
	},
	{name: "R complex", content: "1-2i,3,2i\n", opts: Options{Complex: true}, want: "1 3 0 imag[-2 0 2]"},
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	for _, form := range savedForms {
		t.Run(form.name, func(t *testing.T) {
			if got := sketch(mustRead(t, form.content, form.opts)); got != form.want {
				t.Errorf("got  %q\nwant %q", got, form.want)
			}
		})
	}
}

func TestBadTextIsExplained(t *testing.T) {
	for content, phrase := range map[string]string{
		"":                          "no numbers",
		"a,b\n$1,$2\n":              "no column holds numbers; line 2",
		"5,2\n3,4x\n5,6\n":          `line 2, column 2: "4x" is not a number`,
		"5,2\n0x10,4\n5,6\n":        `line 2, column 1: "0x10"`,
		"a,b\n1,2\nx,y\n3,4\n5,6\n": "line 3, column 1",
		"1.2x,3\n4,5\n6,7\n":        "line 1 mixes words and numbers",
		"0,1,2\n5,6,7\n":            "may be a header or data",
		"city,2019,2020\nA,1.5,2.5": "may be a header or data",
		"5,2,3\n4,5\n6,7,8\n":       "line 2 has 2 cells, but other rows have 3",
		"a,b\n5,2,3\n4,5,6\n":       "line 1 has 2 names",
		"1.234;5\n6;7\n":            `line 1: "1.234" may have a decimal mark or a thousands separator`,
		"1,234\t5\n":                "a thousands separator",
		"1,5;2\n2.5;3\n":            "line 2, column 1: \"2.5\" is not a number if the decimal mark is ','",
		"5,2\n\"3,4\n":              "line 2: a quote is never closed",
		"a,5,2\n#2,3,4\n":           "line 2 may be a comment",
		"1+2i,3\n":                  "line 1: it holds complex numbers",
		"PK\x03\x04":                "save the one table as CSV",
	} {
		t.Run(phrase, func(t *testing.T) {
			_, err := readString(content, Options{})
			expectError(t, err, phrase)
		})
	}
}

func TestSkippedLinesAreNoted(t *testing.T) {
	notes := fmt.Sprint(mustRead(t, "Title\n0,1\n1.5,2.5\n,\n3.5,4.5\nThe end\n", Options{}).Notes)
	notes += fmt.Sprint(mustRead(t, "a,5\nb,2\nTotal,7\n", Options{}).Notes)
	for _, phrase := range []string{
		`line 3, "Total", is read as data`,
		"line 1 is skipped as a title",
		"line 2 counts from 0",
		"empty rows are skipped, from line 4",
		"line 6 is skipped as a footnote",
	} {
		if !strings.Contains(notes, phrase) {
			t.Errorf("the notes lack %q:\n%s", phrase, notes)
		}
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	folder := t.TempDir()
	for _, path := range []string{folder, filepath.Join(folder, "absent.csv")} {
		if _, err := Read(path, Options{}); err == nil || strings.Count(err.Error(), path) != 1 {
			t.Errorf("%s: got %v", path, err)
		}
	}
	expectError(t, mustRead(t, "a,b\n\n1,NA\n3,4\n", Options{}).CheckFinite(), "t: line 3, number 2 is missing")
}
