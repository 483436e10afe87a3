// Package noquery keeps bubbletea from questioning the terminal. Import it for its effect.
//
// bubbletea v1's init asks lipgloss for the terminal's background. lipgloss then writes a query
// and waits up to five seconds, in every command, and a late reply lands in the user's shell. It
// does not ask once it has been told.
//
// This init has to run before bubbletea's. Go initialises, of the packages whose imports are all
// initialised, the one whose import path sorts first. bubbletea imports lipgloss, so this package
// is ready whenever bubbletea is, and its path sorts earlier. That holds as long as lipgloss is
// its only import; a test checks both conditions.
package noquery

import "github.com/charmbracelet/lipgloss"

// The answer is never used: the monitor's colours read on any background.
func init() { lipgloss.SetHasDarkBackground(true) }
