package gen

import (
	"fmt"
	"strings"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// printCalls prints, for each kernel, a struct of its arguments that turns
// into a device.Call.
func printCalls(programs []*lane.Program) string {
	var w strings.Builder
	w.WriteString(generatedHeader + "\npackage kernel\n\n")
	w.WriteString("import \"github.com/conefit/conefit/internal/device\"\n")
	for id, p := range programs {
		var buffers []string
		for _, b := range p.Buffers {
			buffers = append(buffers, b.Name)
		}
		fmt.Fprintf(&w, "\n// %s %s\n//\n// Operations in %s per lane, with {one turn of a loop}:\n//\n//\t%s\n",
			p.Name, p.Doc, goTypes[p.Type], countOperations(p.Body))
		fmt.Fprintf(&w, "type %s struct {\n", p.Name)
		var arguments string
		for _, group := range []struct {
			names             []string
			field, goType, of string
		}{
			{buffers, "Buffers", "device.Planes", "MaxBuffers"},
			{p.Ints, "Ints", "int", "MaxInts"},
			{p.Reals, "Reals", "float64", "MaxReals"},
		} {
			if len(group.names) > 0 {
				fmt.Fprintf(&w, "%s %s\n", strings.Join(group.names, ", "), group.goType)
				values := "k." + strings.Join(group.names, ", k.")
				arguments += fmt.Sprintf("%s: [device.%s]%s{%s},\n", group.field, group.of, group.goType, values)
			}
		}
		w.WriteString("}\n\n// Run applies the kernel to n lanes.\n")
		fmt.Fprintf(&w, "func (k %s) Run(q device.Queue, n int) {\n", p.Name)
		fmt.Fprintf(&w, "q.Run(device.Call{\nKernel: %d,\nScratchRows: %s,\n%s}, n)\n}\n",
			id, spellInt(p, p.ScratchRows, "k."), arguments)
	}
	return w.String()
}

// spellInt spells an Int that depends only on the kernel's arguments.
func spellInt(p *lane.Program, n *lane.Node, prefix string) string {
	switch n.Op {
	case lane.OpIntConst:
		return fmt.Sprint(n.Int)
	case lane.OpIntParam:
		return prefix + p.Ints[n.Int]
	case lane.OpIntAdd, lane.OpIntMul:
		operands := []string{spellInt(p, n.Args[0], prefix), spellInt(p, n.Args[1], prefix)}
		return "(" + fill(infix[n.Op], n, operands) + ")"
	}
	panic("gen: the scratch size of " + p.Name + " is not known before it runs")
}

// countOperations counts arithmetic instructions; an FMA is one.
func countOperations(body []*lane.Node) string {
	count, loops := 0, ""
	for _, n := range body {
		switch {
		case n.Op == lane.OpLoop:
			loops += " + {" + countOperations(n.Loop.Body) + "}"
		case n.Op != lane.OpLoad && (n.Class == lane.RealClass || n.Class == lane.MaskClass):
			count++
		}
	}
	return fmt.Sprint(count, loops)
}
