package polls

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/load"
)

// Made-up tables as they are published, with the keys that read them.
const (
	publishedKeys = `polls:
    file: polls.csv
    where: {race: [mayor, 2]}
    pivot: {names: answer, values: pct, by: q}
    columns: {id: place, start: from, end: to, sample_size: n, std_error: moe / 2, opinion: Us - Them}
  history: {file: history.csv, columns: {id: place, start: week, tv: TV spend, web: ads * 2}}
  controls: weather`
	publishedPolls = `q,race,place,people,pollster,weather,from,to,n,moe,answer,pct
1,mayor,east,10,Quill & Co,dry,2026-01-05,2026-01-07,"1,200 LV",2,Us,50
1,mayor,east,10,Quill & Co,dry,2026-01-05,2026-01-07,"1,200 LV",2,Them,40
2,mayor,east,10,Tally,wet,2026-01-19,2026-01-20,800,3,Us,53
2,mayor,east,10,Tally,wet,2026-01-19,2026-01-20,800,3,Them,37
3,mayor,west,30,Tally,dry,2026-01-05,2026-01-09,800,2,Us,45
3,mayor,west,30,Tally,dry,2026-01-05,2026-01-09,800,2,Them,45
4,2,west,30,Quill & Co,dry,2026-01-19,2026-01-19,900,2,Us,46
4,2,west,30,Quill & Co,dry,2026-01-19,2026-01-19,900,2,Them,45
5,council,west,30,Tally,dry,2026-01-26,2026-01-27,900,2,Us,9
`
	publishedHistory = "place,week,TV spend,ads\neast,2026-01-05,14,0\neast,2026-01-12,0,0\n" +
		"west,2026-01-05,0,0\nwest,2026-01-12,0,3\n"

	weeklyKeys = `polls: {file: polls.csv, columns: {id: place, start: week, opinion: sales / people}}
  history: {file: polls.csv, columns: {id: place, start: week}}
  controls: holiday`
	weeklySales = "week,place,people,sales,tv,web,holiday\n0,east,10,50,1,0,0\n7,east,10,70,0,2,1\n" +
		"14,east,10,60,3,0,0\n21,east,10,90,0,0,0\n28,east,10,,0,1,0\n"
)

func readPublished(t testing.TB, keys, polls, spending string) (*load.File, *Record, error) {
	problem := "horizon: 7\nbudget: 1\nsize: people\nchannels: [{name: tv, each: place}, {name: web}]\nobserved:\n  "
	folder := t.TempDir()
	writeIn(t, folder, "polls.csv", polls)
	writeIn(t, folder, "history.csv", spending)
	f, err := load.Load(writeIn(t, folder, "ocp.yaml", problem+keys), load.Options{})
	if err != nil {
		return nil, nil, err
	}
	r, err := Read(f, "", "", nil)
	return f, r, err
}

func TestWordsMayBeSpelledTwoWays(t *testing.T) {
	const want = "[{0 0 10 1200 3 1 Quill & Co} {14 0 16 800 2 1.5 Tally} {0 1 0 800 5 1 Tally} " +
		"{14 1 1 900 1 1 Quill & Co}] [{weather=wet [0 1 0 0]}]"
	respelled := strings.NewReplacer("2,west,30,Quill & Co,dry", "2,west,30,QUILL\u00a0& Co.,Dry", "3,mayor", "3,Mayor.",
		"Them,37", "THEM,37")
	for _, polls := range []string{publishedPolls, respelled.Replace(publishedPolls)} {
		_, r, err := readPublished(t, publishedKeys, polls, publishedHistory)
		if err != nil {
			t.Fatal(err)
		}
		var read []string
		for _, p := range r.Polls {
			read = append(read, fmt.Sprintf("{%g %d %g %g %g %g %s}", p.Time, p.Unit, p.Opinion, p.SampleSize,
				p.Length, p.StdError, p.Pollster))
		}
		if got := fmt.Sprint(read, " ", r.Controls); got != want || r.Warnings != nil {
			t.Errorf("got %s with %q", got, r.Warnings)
		}
	}
}

func TestSlipsInPublishedTablesAreToldOnce(t *testing.T) {
	percent := strings.NewReplacer("\n", "%\n").Replace(publishedPolls)
	header, _, _ := strings.Cut(weeklySales, "\n")
	for _, c := range []struct{ keys, polls, spending, want string }{
		{publishedKeys, strings.Replace(percent, "pct%", "pct", 1), publishedHistory, "give both in one unit"},
		{publishedKeys, strings.ReplaceAll(publishedPolls, "Tally", "#REF!"), publishedHistory, "polls.csv:4:17: this cell"},
		{publishedKeys, publishedPolls, publishedHistory + "north,2026-01-05,1,1\n", `no channel for "north"`},
		{weeklyKeys, strings.Replace(weeklySales, "7,east,10", "7,east,11", 1), "", `:3:8: column "people" differs`},
		{weeklyKeys, strings.Replace(weeklySales, "7,east", "7,East", 1), "", `"east" and "East"`},
		{weeklyKeys, header, "", "has no rows"},
	} {
		f, r, err := readPublished(t, c.keys, c.polls, c.spending)
		told := fmt.Sprint(err)
		if err == nil {
			told = fmt.Sprint(f.Warnings, r.Warnings)
		}
		if strings.Count(told, c.want) != 1 {
			t.Errorf("got %s, want %q", told, c.want)
		}
	}
}

// FuzzPublished is FuzzRead for the keys under "observed" too.
func FuzzPublished(f *testing.F) {
	f.Add(publishedKeys, publishedPolls, publishedHistory)
	f.Add(weeklyKeys, weeklySales, "")
	f.Fuzz(func(t *testing.T, keys, polls, spending string) {
		if strings.ContainsAny(strings.ReplaceAll(keys, " / ", ""), `/\`) {
			t.Skip("a path could lead out of the test's folder")
		}
		file, r, err := readPublished(t, keys, polls, spending)
		if err != nil {
			return
		}
		settings, _ := Coefficients(file, "", nil)
		fitsOrIsRefused(t, file, r, calibrate.Settings{Families: settings.Families, Predict: true})
	})
}
