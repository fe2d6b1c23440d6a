package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

func TestAKilledStudyResumes(t *testing.T) {
	dir := t.TempDir()
	runDocLine(t, dir, "ocp init switch-bounds")
	const study = "ocp study --set replicates=200 --set grid.graph.agents=[20,30] --out "
	const runs = 400
	saved := func() (rows int) {
		paths, _ := filepath.Glob(filepath.Join(dir, "killed", "journal", "*.journal"))
		for _, path := range paths {
			content, _ := os.ReadFile(path)
			rows += bytes.Count(content, []byte("}\n")) - 1
		}
		return rows
	}
	for _, enough := range []int{20, 150} {
		cmd := exec.Command("ocp", shellWords(study + "killed")[1:]...)
		cmd.Dir = dir
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		for deadline := time.Now().Add(time.Minute); saved() < enough && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		_ = cmd.Process.Kill() // it may have ended
		_ = cmd.Wait()
	}
	runDocLine(t, dir, study+"killed")
	runDocLine(t, dir, study+"whole")
	killed, _ := os.ReadFile(filepath.Join(dir, "killed", "runs.csv"))
	whole, err := os.ReadFile(filepath.Join(dir, "whole", "runs.csv"))
	if err != nil || !bytes.Equal(killed, whole) || saved() != runs {
		t.Errorf("the tables differ, or the journals' %d rows are not %d: %v", saved(), runs, err)
	}
}
