package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/study"
	"github.com/ocp/ocp/internal/study/slurm"
	"github.com/ocp/ocp/internal/write/text"
)

func studySlurmCommand() *command {
	return &command{
		name: "study slurm", operands: "[FILE]",
		summary: "write a Slurm job array that runs a study in shards",
		about: "Prints a script for sbatch with a task for each shard, and marks the folder of results as this " +
			"study's. The nodes must see ocp, the study and that folder at the same paths as here. " +
			"Give any other option to sbatch itself.",
		examples: []string{
			"ocp study slurm --shards 16 --script study.sbatch",
			"ocp study slurm big.yaml --shards 100 --cpus 4 --time 2:00:00 --memory 8G --script big.sbatch",
		},
		flags: slices.Concat([]cli.Flag{
			&cli.IntFlag{Name: "shards", Required: true, Usage: "divide the runs among `N` tasks"},
			fileFlag("script", "write the script to `FILE` instead"),
			&cli.IntFlag{Name: "cpus", Value: 1, Usage: "ask for `N` cores for each task"},
			&cli.StringFlag{Name: "time", Usage: "ask for `TIME` for each task, such as 2:00:00 or UNLIMITED"},
			&cli.StringFlag{Name: "memory", Usage: "ask for `SIZE` of memory for each task, such as 4G"},
			&cli.StringFlag{Name: "partition", Usage: "submit to the partition `NAME`"},
			&cli.StringFlag{Name: "account", Usage: "charge the account `NAME`"},
			&cli.StringFlag{Name: "program", Usage: "start ocp on the nodes by `PATH` (default: this program's)"},
		}, studyFolderFlags()),
		run: runStudySlurm,
	}
}

func runStudySlurm(c *call) error {
	if cpus := c.flags.Int("cpus"); cpus < 1 {
		return fmt.Errorf("--cpus needs 1 or more, not %d", cpus)
	}
	results, err := c.openResults(study.Whole, "script")
	if err != nil {
		return err
	}
	array, err := c.jobArray(results)
	if err != nil {
		return err
	}
	script, err := array.Script()
	if err != nil {
		return err
	}
	if err := results.Reserve(array.Shards); err != nil {
		return err
	}
	c.warn(array.Warnings()...)
	if !c.flags.IsSet("script") {
		_, err = c.stdout.WriteString(script)
		return err
	}
	write := func(w io.Writer, _ string) error {
		_, err := io.WriteString(w, script)
		return err
	}
	if err := c.writeOutput("script", write); err != nil {
		return err
	}
	c.paragraph(fmt.Sprintf("%s in %s. Submit the job, and merge once it has ended:",
		text.Count(results.Study.Runs(), "run"), text.Count(array.Shards, "shard")))
	fmt.Fprintf(c.stdout, "  sbatch %s\n  %s\n", text.Printable(text.ShellWord(c.flags.String("script"))),
		text.Printable(c.sameStudy("ocp study merge")))
	return nil
}

func (c *call) jobArray(results *study.Results) (slurm.Array, error) {
	s, shards := results.Study, c.flags.Int("shards")
	if shards < 1 || shards > s.Runs() {
		return slurm.Array{}, fmt.Errorf("--shards needs a number from 1 to %d, the number of runs, not %d",
			s.Runs(), shards)
	}
	self, selfErr := os.Executable()
	file, fileErr := filepath.Abs(s.Path)
	dir, dirErr := filepath.Abs(results.Dir)
	if err := errors.Join(selfErr, fileErr, dirErr); err != nil {
		return slurm.Array{}, machineError{err}
	}
	command := []string{cmp.Or(c.flags.String("program"), self), "study", file, "--out", dir}
	for _, change := range c.flags.StringSlice("set") {
		command = append(command, "--set="+change)
	}
	return slurm.Array{
		Name: "ocp-" + s.Name(), Command: command, Shards: shards, CPUs: c.flags.Int("cpus"),
		Logs: filepath.Join(dir, study.LogFolder),
		Time: c.flags.String("time"), Memory: c.flags.String("memory"), Partition: c.flags.String("partition"),
		Account: c.flags.String("account"),
	}, nil
}

// sameStudy completes a command line with this call's study and folder.
func (c *call) sameStudy(line string) string {
	for _, file := range c.operands {
		line += " " + text.ShellWord(file)
	}
	if c.flags.IsSet("out") {
		line += " --out " + text.ShellWord(c.flags.String("out"))
	}
	for _, change := range c.flags.StringSlice("set") {
		line += " --set " + text.ShellWord(change)
	}
	return line
}

func studyMergeCommand() *command {
	return &command{
		name: "study merge", operands: "[FILE]",
		summary: "join a study's shards into its table, or name those that are missing",
		about: "Writes the same table, summary and plot as a run on one machine, and solves nothing. " +
			"If the shards ran without a shared disk, first copy their folders of results into one.",
		examples: []string{"ocp study merge", "ocp study merge big.yaml --out /scratch/big --plot big.pdf"},
		flags:    slices.Concat(studyFolderFlags(), studyOutputFlags()),
		run:      runStudyMerge,
	}
}

func runStudyMerge(c *call) error {
	results, err := c.openResults(study.Whole, "table", "plot")
	if err != nil {
		return err
	}
	pending := len(results.Pending())
	if pending == 0 {
		return c.finishStudy(results)
	}
	lack := fmt.Sprintf("%s lacks %s of the %s", results.Dir, text.Fixed(float64(pending), 0),
		text.Count(results.Study.Runs(), "run"))
	shards, count := results.MissingShards()
	if count == 0 {
		return fmt.Errorf("%s: check --out, or do them with: %s", lack, c.sameStudy("ocp study"))
	}
	which := "shards %s of %d are"
	if len(shards) == 1 {
		which = "shard %s of %d is"
	}
	return fmt.Errorf("%s: "+which+" missing or unfinished\nUnless still running, submit again: "+
		"sbatch --array=%[2]s SCRIPT\nOr do the rest here: %[4]s",
		lack, slurm.Indices(shards), count, c.sameStudy("ocp study"))
}
