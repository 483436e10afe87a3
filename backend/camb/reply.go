package camb

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"cogtui/backend/theory"
)

type request struct {
	Slot   int                `json:"slot"`
	Params map[string]float64 `json:"params"`
	Tilts  []float64          `json:"tilts,omitempty"`
}

// reply holds spectra, or for a request with tilts an offset and a shape for each.
type reply struct {
	LMax           int
	TT, TE, EE, BB array
	Offset         array
	Shapes         []array
	Derived        map[string]float64
}

// Validate catches a reply that was damaged on its way, so that the worker is asked again.
func (r *reply) Validate() error {
	arrays := []array{r.TT}
	switch {
	case r.Shapes != nil:
		arrays = append([]array{r.Offset}, r.Shapes...)
	case r.EE != nil:
		arrays = append(arrays, r.TE, r.EE, r.BB)
	}
	for _, a := range arrays {
		if len(a) != r.LMax+1 {
			return fmt.Errorf("it has %d multipoles, not %d", len(a), r.LMax+1)
		}
	}
	return nil
}

// array travels as base64 of little-endian doubles: exact, and several times quicker than decimals.
type array []float64

func (a *array) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	if len(raw)%8 != 0 {
		return errors.New("an array ends in mid-number")
	}
	*a = make(array, len(raw)/8)
	_, err = binary.Decode(raw, binary.LittleEndian, []float64(*a))
	return err
}

func (c *CAMB) ask(ctx context.Context, call theory.Call, tilts []float64) (r *reply, failure string, err error) {
	r = new(reply)
	failure, err = c.worker.Call(ctx, request{call.Slot, call.Params, tilts}, r)
	if failure != "" || err != nil {
		return nil, failure, err
	}
	if r.LMax != c.lmax || len(r.Shapes) != len(tilts) || (r.EE != nil) != c.polarised {
		return nil, "", errors.New("the CAMB worker answered with other spectra than it was asked for")
	}
	return r, "", nil
}

// checked turns a spectrum that no likelihood could use into a failure.
func checked(out theory.Output) theory.Output {
	for l := 2; l < len(out.TT); l++ {
		if !(out.TT[l] > 0 && out.TT[l] <= math.MaxFloat64) {
			return theory.Output{Failure: fmt.Sprintf("CAMB's TT is %.3g at l = %d", out.TT[l], l)}
		}
	}
	for _, spectrum := range [][]float64{out.TE, out.EE, out.BB} {
		for l, d := range spectrum {
			if math.IsNaN(d) || math.IsInf(d, 0) {
				return theory.Output{Failure: fmt.Sprintf("CAMB's polarisation is %v at l = %d", d, l)}
			}
		}
	}
	return out
}
