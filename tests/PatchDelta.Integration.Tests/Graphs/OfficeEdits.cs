namespace PatchDelta.Tests.Graphs;

/// <summary>One member of a merge patch, and what it must do to the tables.</summary>
internal sealed record Edit(string Json, Action<Tables> Apply);

/// <summary>Draws the edits of one employee. It is the reference: it knows the tables, and nothing of EF Core.</summary>
internal sealed class OfficeEdits(Random random, int id)
{
    /// <summary>No row has this key.</summary>
    public const int Missing = 99;

    public List<Edit> Draw(bool hasTeam, bool isDto)
    {
        List<Func<Edit>> kinds =
        [
            () => Column("name", "Name", Word()),
            Grade,
            () => Column("deskId", "DeskId", random.Next(1, 8)),
            () => Column("lockerId", "LockerId", Pick<int?>(null, 1, 2, 3, 4, 5, 6)),
            () => Column("mentorId", "MentorId", Pick<int?>(null, 1, 2, 3, 4)),
            // Which team's budget a salary would change is not defined where both are sent.
            () => hasTeam && random.Next(2) == 0 ? Salary() : Column("teamId", "TeamId", Pick(1, 1, 2, 2, 3, Missing)),
            Chair,
            Contact,
            Badge,
            Shifts,
        ];
        kinds.AddRange(isDto ? [Notes, Skills, Devices] : []);
        return [.. kinds.OrderBy(_ => random.Next()).Take(random.Next(1, 4)).Select(kind => kind())];
    }

    private static string Json(object? value) =>
        value switch
        {
            null => "null",
            string text => $"'{text}'",
            _ => $"{value}",
        };

    private static string JsonArray<T>(IEnumerable<T> items) =>
        $"[{string.Join(',', items.Select(item => Json(item)))}]";

    private Edit Column(string member, string column, object? value) =>
        new($"'{member}':{Json(value)}", tables => Own(tables).Set(column, value));

    private Edit Grade()
    {
        var grade = Pick(Graphs.Grade.Junior, Graphs.Grade.Senior);
        return new($"'grade':{(int)grade}", tables => Own(tables).Set("Grade", grade));
    }

    private Edit Salary()
    {
        var salary = random.Next(100);
        return new($"'salary':{salary}", tables =>
        {
            var team = tables.Find("teams", Own(tables)["TeamId"]);
            team.Set("Budget", team.Number("Budget") + salary - Own(tables).Number("Salary"));
            Own(tables).Set("Salary", salary);
        });
    }

    private Edit Chair()
    {
        var height = random.Next(3);
        return new($"'chair':{{'height':{height}}}", tables => Own(tables).Set("Chair_Height", height));
    }

    private Edit Contact()
    {
        var (member, text) = (Pick("Email", "Phone"), Pick(Word(), Word(), null));
        return new($"'contact':{{'{member}':{Json(text)}}}", tables => Own(tables).Set($"Contact_{member}", text));
    }

    private Edit Badge()
    {
        if (random.Next(3) == 0)
        {
            return new("'badge':null", tables =>
            {
                // Without its code there is no badge to clear.
                if (Own(tables)["Badge_Code"] is not null)
                {
                    Own(tables).Set("Badge_Code", null).Set("Badge_Color", null).Set("Badge_Level", null);
                }
            });
        }

        var (code, level) = (Word(), Pick<int?>(null, 0, 3));
        return new($"'badge':{{'code':'{code}'{(level is null ? "" : $",'level':{level}")}}}", tables =>
            Own(tables).Set("Badge_Code", code).Set("Badge_Level", (object?)level ?? Own(tables)["Badge_Level"] ?? "5")
        );
    }

    /// <summary>Each day is a new one, so each item is a new row.</summary>
    private Edit Shifts()
    {
        var hours = Pick<int?>(null, 0, 6);
        var days = Enumerable.Range(0, random.Next(3)).Select(_ => $"d{random.Next()}").ToList();
        var items = days.Select(day => $"{{'day':'{day}'{(hours is null ? "" : $",'hours':{hours}")}}}");
        return new($"'shifts':[{string.Join(',', items)}]", tables =>
        {
            tables["shifts"].RemoveAll(IsOwn);
            tables["shifts"].AddRange(days.Select(day => NewChild().Set("Day", day).Set("Hours", hours ?? 8)));
        });
    }

    private Edit Notes()
    {
        var texts = Some("a", "b", "c", "d");
        return new($"'notes':{JsonArray(texts)}", tables =>
        {
            var notes = tables["notes"];
            notes.RemoveAll(row => IsOwn(row) && !texts.Contains(row["Text"]) && row["Text"] != OfficeContext.Hidden);
            var added = texts.Except(notes.Where(IsOwn).Select(row => row["Text"])).ToList();
            notes.AddRange(added.Select(text => NewChild().Set("Text", text)));
        });
    }

    private Edit Skills()
    {
        var skills = Some(1, 2, 3, 4);
        return new($"'skills':{JsonArray(skills)}", tables =>
        {
            tables["links"].RemoveAll(row => row.Has("EmployeesId", id));
            tables["links"].AddRange(skills.Select(skill => new Row().Set("EmployeesId", id).Set("SkillsId", skill)));
        });
    }

    private Edit Devices()
    {
        int[] own = [id * 10, (id * 10) + 1];
        var kept = Some(own);
        return new($"'devices':{JsonArray(kept)}", tables =>
            Array.ForEach(own, device =>
                tables.Find("devices", device).Set("EmployeeId", kept.Contains(device) ? id : null)
            )
        );
    }

    private Row Own(Tables tables) => tables.Find("things", id);

    private bool IsOwn(Row child) => child.Has("EmployeeId", id);

    private Row NewChild() => new Row().Set("EmployeeId", id);

    private string Word() => $"w{random.Next(4)}";

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private List<T> Some<T>(params T[] choices) => [.. choices.Where(_ => random.Next(2) == 0)];
}
