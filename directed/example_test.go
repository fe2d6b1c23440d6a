package directed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/network"
)

// chain is a leader, who sways agent 1, who sways agent 2.
func chain() *network.Graph {
	g, err := network.New(3, []network.Edge{{From: 0, To: 1, Weight: 2}, {From: 1, To: 2, Weight: 2}},
		network.Options{Direction: network.Influences})
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleComponents() {
	s := directed.Components(chain())
	fmt.Println(s.Strong, s.Roots, s.QSC())
	// Output: [[0] [1] [2]] [[0]] true
}

func ExampleSocialPower() {
	fmt.Println(directed.SocialPower(context.Background(), chain()))
	// Output: [1 0 0] <nil>
}

func ExampleNewSpectrum() {
	spectrum, err := directed.NewSpectrum(chain(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %+v\n", spectrum.Kind, spectrum.Blocks)
	// Output: real [{Eigenvalue:0 Size:1} {Eigenvalue:2 Size:2}]
}

func ExampleClosedForm_Worth() {
	form, err := directed.NewClosedForm(chain(), nil, 3)
	if err != nil {
		log.Fatal(err)
	}
	// Only the last agent votes, and the channel reaches only the leader.
	worth, err := form.Worth([]float64{0, 0, 1}, []float64{1, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(worth)
	fmt.Printf("%.4f\n", worth.At(2))
	// Output:
	// 1 - 1 exp(-2s) - 1 (2s) exp(-2s)
	// 0.5940
}
