package table

import (
	"os"
	"path/filepath"
	"testing"
)

func FuzzSheet(f *testing.F) {
	f.Add("#SampleID\tsite\n#q2:types\tcategorical\nA\tgut\n")
	f.Add("title\n\nname;x\n\"a;b\";1,5;;\n")
	f.Fuzz(func(t *testing.T, content string) {
		path := filepath.Join(t.TempDir(), "sheet.csv")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		sheet, err := ReadSheet(path, 0)
		if err != nil {
			return
		}
		parse, err := sheet.Numbers(1)
		for _, row := range sheet.Rows {
			if len(row.Cells) == 0 {
				t.Errorf("%s is empty", row.Place)
			}
			if err == nil {
				parse(row.Cell(1))
			}
		}
	})
}
