package cohort

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/conefit/conefit/internal/files/outfile"
)

func readJSON(path string, value any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func writeJSONFiles(values map[string]any) error {
	files := map[string][]byte{}
	for path, value := range values {
		text, err := json.MarshalIndent(value, "", "  ")
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		files[path] = append(text, '\n')
	}
	return writeFiles(files)
}

// writeFiles writes all the files, or none.
func writeFiles(contents map[string][]byte) error {
	files, err := outfile.New(slices.Sorted(maps.Keys(contents)), nil)
	if err != nil {
		return err
	}
	defer files.Discard()
	for path, text := range contents {
		fill := func(w io.Writer) error {
			_, err := w.Write(text)
			return err
		}
		if err := files.Write(path, fill); err != nil {
			return err
		}
	}
	return files.Commit()
}
