package scan

import (
	"fmt"
	"os"
	"strings"
)

// Output is where a map goes. A path that ends in .gz is compressed, and
// an .img has a .hdr beside it.
type Output struct {
	Map  Map
	Path string
}

// NameOutputs names maps as FSL's dtifit does: PREFIX_FA, and then the ending.
func NameOutputs(prefix string, maps []Map, ending string) []Output {
	outputs := make([]Output, len(maps))
	for i, m := range maps {
		outputs[i] = Output{Map: m, Path: prefix + "_" + m.Name + ending}
	}
	return outputs
}

// PathsByMap returns each output's path under its map's name.
func PathsByMap(outputs []Output) map[string]string {
	paths := map[string]string{}
	for _, output := range outputs {
		paths[output.Map.Name] = output.Path
	}
	return paths
}

// pairHeader returns the path of the map's .hdr, or "" for a single file.
func (o Output) pairHeader() string {
	for _, gz := range []string{"", ".gz"} {
		if stem, isPair := strings.CutSuffix(o.Path, ".img"+gz); isPair {
			return stem + ".hdr" + gz
		}
	}
	return ""
}

// staleTwinWarnings tells of an earlier result that differs from a new one only
// by .gz, since tools that add the extension themselves may pick the old one.
func staleTwinWarnings(outputs []Output) []error {
	for _, output := range outputs {
		twin, compressed := strings.CutSuffix(output.Path, ".gz")
		if !compressed {
			twin += ".gz"
		}
		if _, err := os.Stat(twin); err == nil {
			return []error{fmt.Errorf("the earlier %s will remain beside the new %s: "+
				"remove it and its like, or other tools may read the wrong one", twin, output.Path)}
		}
	}
	return nil
}
