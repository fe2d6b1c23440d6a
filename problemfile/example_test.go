package problemfile_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/ocp/ocp/problemfile"
)

var folder = fstest.MapFS{
	"people.csv": {Data: []byte("id,region\nann,north\nbob,north\ncy,south\n")},
	"ocp.yaml": {Data: []byte(`horizon: 10
budget: 4
network: {edges: [[ann, bob], [bob, cy]]}
agents: people.csv
channels:
  - {each: region, cost: {per_agent: true}}
`)},
}

func ExampleLoad() {
	file, err := problemfile.Load("ocp.yaml", problemfile.Options{FS: folder, Set: []string{"budget=6"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.ObjectiveType, file.Problem.Budget, file.Problem.AgentNames)
	for _, channel := range file.Problem.Channels {
		fmt.Println(channel.Name, channel.Gain, channel.Cost.At(1))
	}
	// Output:
	// linear 6 [ann bob cy]
	// region=north [1 1 0] 2
	// region=south [0 0 1] 1
}

func ExampleLoad_errors() {
	_, err := problemfile.Load("ocp.yaml", problemfile.Options{FS: folder, Set: []string{"horizon=0", "channels.0.each=regoin"}})
	fmt.Println(err)
	// Output:
	// --set horizon=0: the horizon is 0: use a time above 0, or a date from the start on
	// --set channels.0.each=regoin: the agents have no column "regoin": did you mean "region"?
}
