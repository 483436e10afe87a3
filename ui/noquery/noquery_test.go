package noquery

import (
	"go/build"
	"reflect"
	"slices"
	"testing"
)

type here struct{}

func TestInitialisesBeforeBubbletea(t *testing.T) {
	if path := reflect.TypeFor[here]().PkgPath(); path >= "github.com/charmbracelet/bubbletea" {
		t.Errorf("%s sorts after bubbletea, whose init would run first", path)
	}
	p, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(p.Imports, []string{"github.com/charmbracelet/lipgloss"}) {
		t.Errorf("with imports %v, bubbletea could be ready first", p.Imports)
	}
}
