// Package slurm writes a job array for sbatch. Any text may be a user's: it stays text.
package slurm

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/write/text"
)

// timePattern matches a time limit, or one of Slurm's three ways to ask for none.
const timePattern = `(\d+-)?\d+(:\d+){0,2}|(?i:UNLIMITED|INFINITE)|-1`

// usualMaxArraySize is the default of MaxArraySize in slurm.conf. A task's index must be below it.
const usualMaxArraySize = 1001

// Array runs one command for each shard, with "--shard i/n" added.
type Array struct {
	Name    string
	Command []string
	// Shards and CPUs, for each task, are 1 or more.
	Shards, CPUs int
	// Logs is the absolute path of a folder, which must exist before the job starts.
	Logs string
	// These are in Slurm's own notation. An empty one is left to the cluster.
	Time, Memory, Partition, Account string
}

// Script returns the batch script, or says which options are not valid.
func (a Array) Script() (string, error) {
	options, err := a.options()
	if err != nil {
		return "", err
	}
	var script strings.Builder
	script.WriteString("#!/bin/bash\n")
	for _, option := range options {
		script.WriteString("#SBATCH --" + option + "\n")
	}
	script.WriteString("\n# A task that is submitted again, as with sbatch --array=1, " +
		"carries on where it stopped.\nexec")
	for _, word := range a.Command {
		script.WriteString(" " + text.ShellWord(word))
	}
	fmt.Fprintf(&script, " \\\n  --shard \"${SLURM_ARRAY_TASK_ID:?submit this script with sbatch}/%d\" --workers "+
		"\"${SLURM_CPUS_PER_TASK:-%d}\"\n", a.Shards, a.CPUs)
	return script.String(), nil
}

func (a Array) options() ([]string, error) {
	options := []string{
		"job-name=" + regexp.MustCompile(`[^\w.-]+`).ReplaceAllString(a.Name, "_"),
		fmt.Sprintf("array=1-%d", a.Shards), "ntasks=1", fmt.Sprintf("cpus-per-task=%d", a.CPUs), "requeue",
		"open-mode=append",
	}
	if a.keepsLogs() {
		options = append(options, `output="`+strings.NewReplacer(`"`, `\"`, "%", "%%").Replace(a.Logs)+`/shard-%a.log"`)
	}
	var faults []error
	for _, o := range []struct{ what, option, value, pattern, example string }{
		{"time", "time", a.Time, timePattern, "30 (minutes), 2:00:00, 1-12 (days and hours) or UNLIMITED"},
		{"memory", "mem", a.Memory, `\d+(?i:[KMGT]B?)?`, "500M or 4G"},
		{"partition", "partition", a.Partition, `[\w.,+@:/-]+`, "short or short,long"},
		{"account", "account", a.Account, `[\w.+@:/-]+`, "my-lab"},
	} {
		if regexp.MustCompile(`^(?:` + o.pattern + `)$`).MatchString(o.value) {
			options = append(options, o.option+"="+o.value)
		} else if o.value != "" {
			faults = append(faults, fmt.Errorf("the %s %q is not in Slurm's notation: write it like %s",
				o.what, o.value, o.example))
		}
	}
	return options, errors.Join(faults...)
}

// keepsLogs reports whether an #SBATCH line can name the folder of logs. It cannot
// hold a line end, and a backslash turns off %a. Slurm then logs where the job was submitted.
func (a Array) keepsLogs() bool { return text.Graphic(a.Logs) && !strings.Contains(a.Logs, `\`) }

// Warnings says where Slurm may not do as the array asks.
func (a Array) Warnings() []string {
	var warnings []string
	if !a.keepsLogs() {
		warnings = append(warnings,
			"Slurm cannot take the path "+a.Logs+", so the logs will be in the folder where you run sbatch")
	}
	if a.Shards >= usualMaxArraySize {
		warnings = append(warnings, fmt.Sprintf("by default Slurm refuses more than %d shards: "+
			"use fewer, unless scontrol show config gives a MaxArraySize above %d", usualMaxArraySize-1, a.Shards))
	}
	return warnings
}

// Indices writes ascending numbers as sbatch --array takes them, such as 2,5-7.
func Indices(numbers []int) string {
	var ranges []string
	for first, last := 0, 0; last < len(numbers); last++ {
		if last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			continue
		}
		written := strconv.Itoa(numbers[first])
		if last > first {
			written += "-" + strconv.Itoa(numbers[last])
		}
		ranges = append(ranges, written)
		first = last + 1
	}
	return strings.Join(ranges, ",")
}
