// Package derive adds parameters to a run as it is read, from formulae in its columns.
package derive

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"cogtui/configs/textfile"
	"cogtui/sampler/record"
)

// Formula defines a derived parameter. The library only parses it. What is evaluated is arithmetic on
// float64 and the functions below, so a formula can do nothing else.
type Formula struct {
	record.Column
	text   string
	inputs []string
	value  term
}

// term gives a value from those of a formula's inputs.
type term func(inputs []float64) float64

var (
	functions = map[string]func(float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "cbrt": math.Cbrt, "exp": math.Exp, "log": math.Log, "ln": math.Log, "log10": math.Log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "arcsin": math.Asin, "arccos": math.Acos, "arctan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
	}
	ofTwo     = map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max, "hypot": math.Hypot, "arctan2": math.Atan2}
	operators = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b }, "**": math.Pow, "^": math.Pow,
	}
	definition = regexp.MustCompile(`^\s*([\pL_][\pL\pN_]*)\s*=([^;]+)(?:;(.*))?$`)
)

// Parse reads NAME=FORMULA, which a semicolon and a label may follow.
func Parse(text string) (*Formula, error) {
	parts := definition.FindStringSubmatch(text)
	if parts == nil {
		return nil, errors.New("write NAME=FORMULA, as in hrd=H0*rdrag/100")
	}
	f := &Formula{Column: record.Column{Name: parts[1], Label: strings.TrimSpace(textfile.Clean(parts[3])), Derived: true}, text: text}
	// The library would take the rest of the line for a comment, where Python divides.
	if strings.Contains(parts[2], "//") || strings.Contains(parts[2], "/*") {
		return nil, errors.New("a / must be followed by what it divides by")
	}
	tree, err := parser.Parse(parts[2])
	if place, ok := errors.AsType[*file.Error](err); ok {
		return nil, fmt.Errorf("%s, at character %d of the formula", place.Message, place.Column+1)
	} else if err != nil {
		return nil, err
	}
	f.value, err = f.compile(tree.Node)
	return f, err
}

func (f *Formula) compile(node ast.Node) (term, error) {
	constant := func(v float64) (term, error) { return func([]float64) float64 { return v }, nil }
	switch n := node.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value))
	case *ast.FloatNode:
		return constant(n.Value)
	case *ast.StringNode:
		return f.input(n.Value), nil
	case *ast.IdentifierNode, *ast.MemberNode:
		if name := withoutModule(n); name == "pi" {
			return constant(math.Pi)
		}
		return f.input(n.String()), nil
	case *ast.UnaryNode:
		return f.apply(n.Operator, operators[n.Operator], &ast.IntegerNode{}, n.Node)
	case *ast.BinaryNode:
		return f.apply(n.Operator, operators[n.Operator], n.Left, n.Right)
	case *ast.BuiltinNode:
		return f.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return f.call(withoutModule(n.Callee), n.Arguments)
	}
	return nil, fmt.Errorf("%s is not arithmetic", node)
}

// withoutModule lets a formula from a Cobaya file keep its np.sqrt.
func withoutModule(name ast.Node) string {
	return strings.TrimPrefix(strings.TrimPrefix(name.String(), "np."), "math.")
}

func (f *Formula) input(name string) term {
	i := len(f.inputs)
	f.inputs = append(f.inputs, name)
	return func(inputs []float64) float64 { return inputs[i] }
}

func (f *Formula) apply(name string, operation func(a, b float64) float64, left, right ast.Node) (term, error) {
	if operation == nil {
		return nil, fmt.Errorf("%s is not one of + - * / ** ^", name)
	}
	a, err := f.compile(left)
	if err != nil {
		return nil, err
	}
	b, err := f.compile(right)
	return func(inputs []float64) float64 { return operation(a(inputs), b(inputs)) }, err
}

func (f *Formula) call(name string, arguments []ast.Node) (term, error) {
	switch function := functions[name]; {
	case function != nil && len(arguments) == 1:
		a, err := f.compile(arguments[0])
		return func(inputs []float64) float64 { return function(a(inputs)) }, err
	case function != nil:
		return nil, fmt.Errorf("%s takes one argument", name)
	case ofTwo[name] != nil && len(arguments) == 2:
		return f.apply(name, ofTwo[name], arguments[0], arguments[1])
	case ofTwo[name] != nil:
		return nil, fmt.Errorf("%s takes two arguments", name)
	}
	known := slices.AppendSeq(slices.Collect(maps.Keys(functions)), maps.Keys(ofTwo))
	slices.Sort(known)
	return nil, fmt.Errorf("there is no function %s; there are %s", name, strings.Join(known, ", "))
}
