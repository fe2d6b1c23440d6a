package problemfile_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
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

// The north's rate rises in a straight line, and the south's is the steady one that costs its spend.
func ExampleFile_ReadSchedule() {
	dir, err := os.MkdirTemp("", "plan")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is only a temporary folder
	path := filepath.Join(dir, "plan.csv")
	const table = `channel,start,end,spend,start_rate,end_rate
region=north,0,2,,0,1
region=south,6,10,2,,
`
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		log.Fatal(err)
	}

	file, err := problemfile.Load("ocp.yaml", problemfile.Options{FS: folder})
	if err != nil {
		log.Fatal(err)
	}
	plan, _, err := file.ReadSchedule(path)
	if err != nil {
		log.Fatal(err)
	}
	for k, rates := range plan {
		fmt.Println(file.Problem.Channels[k].Name, rates)
	}
	// Output:
	// region=north [{0 0} {2 1} {2 0} {10 0}]
	// region=south [{0 0} {6 0} {6 0.5} {10 0.5}]
}
