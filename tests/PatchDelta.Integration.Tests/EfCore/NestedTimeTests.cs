using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

/// <summary>On PostgreSQL, a time in an array or a document takes any zone or none, as a plain member does.</summary>
[EfCoreOnly("The provider writes these arrays and documents.")]
public class NestedTimeTests
{
    private const string Zoneless = "'2024-03-05T10:00:00'";
    private const string Offset = "'2024-03-05T12:00:00+02:00'";
    private const string Utc = "'2024-03-05T10:00:00Z'";
    private const string UtcOffset = "'2024-03-05T10:00:00+00:00'";

    private const string SentVisit = $"{{'at':{Zoneless},'until':{Offset},'breaks':[{Zoneless},{Offset}]}}";
    private const string KeptVisit = $"{{'at':{Utc},'until':{UtcOffset},'breaks':[{Utc},{Utc}]}}";

    [Theory]
    [InlineData("Days", $"[{Zoneless},{Offset}]", $"[{Utc},{Utc}]")]
    [InlineData("Gaps", $"[null,{Zoneless}]", $"[null,{Utc}]")]
    [InlineData("Moments", $"[{Offset}]", $"[{UtcOffset}]")]
    [InlineData("Clocks", $"[{Utc},{Offset}]", $"[{Zoneless},{Zoneless}]")]
    [InlineData("Complexes", $"[{SentVisit}]", $"[{KeptVisit}]")]
    [InlineData("Owneds", $"[{SentVisit}]", $"[{KeptVisit}]")]
    [InlineData("Rows", $"[{SentVisit}]", $"[{KeptVisit}]")]
    [InlineData("Spread", SentVisit, KeptVisit)]
    [InlineData("Trip", $"{{'visits':[{SentVisit}]}}", $"{{'visits':[{KeptVisit}]}}")]
    public async Task A_time_is_stored_as_its_instant(string member, string sent, string kept)
    {
        await using var api = await StartAsync();
        var name = member.ToLowerInvariant();
        var other = await RowAsync(api, 2);

        Assert.Equal(kept, (await api.AcceptsAsync($"{{'{name}':{sent}}}"))[name]);

        var stored = await RowAsync(api, 1);
        Assert.Contains("2024-03-05T10:00:00", stored);
        Assert.DoesNotMatch("T12:|T04:|T15:", stored);
        Assert.Equal(other, await RowAsync(api, 2));
    }

    [Theory]
    [InlineData("complexes")]
    [InlineData("owneds")]
    public async Task So_is_one_in_an_item_that_is_edited_or_added(string name)
    {
        await using var api = await StartAsync();
        await api.AcceptsAsync($"{{'{name}':[{{'at':'2020-01-01T00:00:00Z'}}]}}");

        await api.AcceptsAsync(
            $"[{{'op':'replace','path':'/{name}/0/at','value':{Zoneless}}},{{'op':'replace','path':'/{name}/0/until','value':{Offset}}},"
                + $"{{'op':'replace','path':'/{name}/0/breaks','value':[{Zoneless},{Offset}]}}]"
        );
        var answer = await api.AcceptsAsync($"[{{'op':'add','path':'/{name}/0','value':{SentVisit}}}]");

        Assert.Equal($"[{KeptVisit},{KeptVisit}]", answer[name]);
        Assert.DoesNotMatch("2020-|T12:", await RowAsync(api, 1));
    }

    [Fact]
    public async Task An_entity_whose_only_times_are_in_a_list_is_fitted_too()
    {
        var model = new OwnModel<Box<List<DateTimeOffset>>>(
            (_, _) => { },
            new Box<List<DateTimeOffset>> { Id = 1, Value = [] }
        );
        await using var api = await model.StartAsync(Server.PostgreSql);

        await api.AcceptsAsync($"{{'value':[{Offset}]}}");

        Assert.Equal("True", await api.Database.ReadAsync($"""SELECT "Value"[1] = {Utc} FROM things"""));
    }

    private static Task<string> RowAsync(TestApi api, int id) =>
        api.Database.ReadAsync(
            $"""
            SET TIME ZONE 'UTC';
            SELECT to_jsonb(t)::text, (SELECT jsonb_agg(r)::text FROM rows r WHERE "DiaryId" = {id}) FROM things t WHERE "Id" = {id}
            """
        );

    private static Task<TestApi> StartAsync() =>
        new OwnModel<Diary>(
            (diary, _) =>
            {
                diary.Property(d => d.Clocks).HasColumnType("timestamp without time zone[]");
                diary.ComplexCollection(d => d.Complexes).ToJson();
                diary.OwnsMany(d => d.Owneds).ToJson();
                diary.OwnsMany(d => d.Rows).ToTable("rows");
                diary.ComplexProperty(d => d.Spread);
                diary.ComplexProperty(d => d.Trip).ToJson().ComplexCollection(t => t.Visits);
            },
            new Diary { Id = 1 },
            new Diary { Id = 2 }
        ).StartAsync(Server.PostgreSql);

    public sealed class Diary
    {
        public int Id { get; set; }

        public DateTime[] Days { get; set; } = [];

        public List<DateTime?> Gaps { get; set; } = [];

        public List<DateTimeOffset> Moments { get; set; } = [];

        public List<DateTime> Clocks { get; set; } = [];

        public List<Visit> Complexes { get; set; } = [];

        public List<OwnedVisit> Owneds { get; set; } = [];

        public List<OwnedVisit> Rows { get; set; } = [];

        public Visit Spread { get; set; } = new();

        public Trip Trip { get; set; } = new();
    }

    public class Visit
    {
        public DateTime At { get; set; } = DateTime.UnixEpoch;

        public DateTimeOffset? Until { get; set; }

        public List<DateTime> Breaks { get; set; } = [];
    }

    public sealed class OwnedVisit : Visit;

    public sealed class Trip
    {
        public List<Visit> Visits { get; set; } = [];
    }
}
