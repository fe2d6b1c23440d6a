package cli

import (
	"slices"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/write/present"
)

type calibrateJSON struct {
	Version      int            `json:"version"`
	Gains        []gainJSON     `json:"gains"`
	Drift        *estimateJSON  `json:"drift"`
	Scale        *estimateJSON  `json:"scale"`
	Stubbornness *estimateJSON  `json:"stubbornness"`
	Responses    []responseJSON `json:"channels"`
	Parameters   []effectJSON   `json:"parameters"`
	Controls     []effectJSON   `json:"controls"`
	Pollsters    []effectJSON   `json:"pollsters"`
	Trials       []trialJSON    `json:"trials"`
	Notes        []string       `json:"notes"`
	Ridge        float64        `json:"ridge"`
	Freedom      float64        `json:"degrees_of_freedom"`
	Polls        int            `json:"polls"`
	Missing      int            `json:"missing"`
	Units        int            `json:"units"`
	Waves        int            `json:"waves"`
	RMSE         float64        `json:"rmse"`
	RSquared     float64        `json:"r_squared"`
	SerialShare  float64        `json:"serial_share"`
	SharedShare  float64        `json:"shared_share"`
	Holdout      *holdoutJSON   `json:"holdout"`
	Warnings     []string       `json:"warnings"`
}

type gainJSON struct {
	Channel string `json:"channel"`
	Group   string `json:"group"`
	Feature string `json:"feature"`
	estimateJSON
}

type responseJSON struct {
	Channel     string        `json:"channel"`
	HalfLife    *estimateJSON `json:"half_life"`
	Half        *estimateJSON `json:"saturation"`
	Shape       *estimateJSON `json:"shape"`
	Effect      float64       `json:"effect"`
	HighestRate float64       `json:"highest_rate"`
}

type effectJSON struct {
	Name string `json:"name"`
	estimateJSON
}

type trialJSON struct {
	Terms  []string `json:"terms"`
	RMSE   float64  `json:"rmse"`
	Chosen bool     `json:"chosen"`
}

type estimateJSON struct {
	Estimate float64 `json:"estimate"`
	StdError float64 `json:"std_error"`
	Low      float64 `json:"low"`
	High     float64 `json:"high"`
}

type holdoutJSON struct {
	Waves                  int     `json:"waves"`
	Polls                  int     `json:"polls"`
	RMSE                   float64 `json:"rmse"`
	RMSEWithoutAdvertising float64 `json:"rmse_without_advertising"`
	RMSEOfAverage          float64 `json:"rmse_of_average"`
}

func newEffectsJSON(effects []calibrate.Effect) []effectJSON {
	all := []effectJSON{}
	for _, e := range effects {
		all = append(all, effectJSON{e.Name, *newEstimateJSON(&e.Estimate)})
	}
	return all
}

func newEstimateJSON(e *calibrate.Estimate) *estimateJSON {
	if e == nil {
		return nil
	}
	return &estimateJSON{e.Value, e.StdError, e.Low, e.High}
}

func newCalibrateJSON(fit present.Calibration, warnings []string) calibrateJSON {
	r, record := fit.Result, fit.Record
	out := calibrateJSON{
		Version: jsonVersion, Drift: newEstimateJSON(r.Drift), Scale: newEstimateJSON(fit.NetworkScale()),
		Ridge: r.Ridge, Freedom: r.DegreesOfFreedom,
		Polls: len(record.Answered()), Missing: record.Unanswered, Units: record.Polled(), Waves: len(record.Waves()),
		RMSE: r.RMSE, RSquared: r.RSquared, SerialShare: r.SerialShare, SharedShare: r.SharedShare,
		Warnings: orEmpty(warnings),
	}
	out.Stubbornness, out.Parameters = newEstimateJSON(r.Stubbornness), newEffectsJSON(r.Parameters)
	out.Controls, out.Pollsters = newEffectsJSON(r.Controls), newEffectsJSON(r.Pollsters)
	out.Notes = slices.Concat(fit.Choice(), fit.FittedNotes(), []string{present.Caveat})
	out.Trials = []trialJSON{}
	for _, t := range r.Trials {
		out.Trials = append(out.Trials, trialJSON(t))
	}
	for _, own := range r.Responses {
		out.Responses = append(out.Responses, responseJSON{
			Channel: own.Channel, HalfLife: newEstimateJSON(own.HalfLife), Half: newEstimateJSON(own.Half),
			Shape: newEstimateJSON(own.Shape), Effect: own.Effect, HighestRate: slices.Max(own.HighestRates),
		})
	}
	for _, g := range r.Gains {
		out.Gains = append(out.Gains, gainJSON{g.Channel, g.Group, g.Feature, *newEstimateJSON(&g.Estimate)})
	}
	if h := r.Holdout; h != nil {
		out.Holdout = &holdoutJSON{h.Waves, h.Polls, h.RMSE, h.RMSEWithoutAdvertising, h.RMSEOfAverage}
	}
	return out
}
