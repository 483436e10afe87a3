package panel

import (
	"math"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{terse(0.023001, 0.000141), "0.02300(14)"},
		{terse(-0.0081, 0.0272), "-0.008(27)"},
		{terse(15.04, 3.01), "15.0(30)"},
		{terse(67.1, 10.1), "67±10"},
		{terse(2.1013e-9, 3.1e-11), "2.101(31)e-9"},
		{figures(0.00012345, 2), "1.2e-4"},
		{figures(math.NaN(), 2), missing},
		{count(999.9), "999"},
		{count(123456), "123k"},
		{percent(0.004), "0.4%"},
		{duration(59), "59s"},
		{duration(2460), "41m"},
		{duration(7260), "2h01m"},
		{duration(3 * 86400), "3d00h"},
		{percent(0.997), "99.7%"},
		{percent(0.0149), "1.5%"},
		{percent(0.404), "40%"},
		{brief(0.0031), "3.1 ms"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
