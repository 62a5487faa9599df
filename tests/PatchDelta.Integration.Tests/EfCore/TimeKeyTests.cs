using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests.EfCore;

[EfCoreOnly("It is about how the provider sends a time as a key.")]
public class TimeKeyTests
{
    [Theory]
    [InlineData("timestamptz", "Z")]
    [InlineData("timestamp", "")]
    public async Task A_time_finds_its_row_on_PostgreSql_with_any_zone_or_none(string type, string zone)
    {
        var database = await TestDatabase.CreateAsync(
            Server.PostgreSql,
            $"""
            CREATE TABLE things ("Id" {type} PRIMARY KEY, "Count" int NOT NULL);
            INSERT INTO things VALUES ('2020-01-01 00:00{zone}', 0), ('2020-01-02 00:00{zone}', 0), ('2020-01-03 00:00{zone}', 0)
            """
        );
        await using var api = await (
            zone.Length > 0 ? StartAsync<DayContext>(database) : StartAsync<ClockContext>(database)
        );

        (await api.Client.AskAsync("/things/2020-01-01", Requests.Body("{'count':1}"))).Is(200);
        await api.SavesAsync(
            "{'key':'2020-01-02T00:00:00','patch':{'count':2}},{'key':'2020-01-03T01:00:00+01:00','patch':{'count':3}}"
        );

        Assert.Equal("1;2;3", await api.SelectAsync("SELECT [Count] FROM things ORDER BY [Id]"));
    }

    private static Task<TestApi> StartAsync<TContext>(TestDatabase database)
        where TContext : DbContext =>
        TestApi.StartAsync(
            database,
            app => Bookings.Map<Day>(app, day => day.AllowAll()),
            options => options.UseDbContext<TContext>(),
            services => services.AddDbContext<TContext>(options => options.Use(database))
        );

    public class Day
    {
        public DateTime Id { get; set; }

        public int Count { get; set; }
    }

    public sealed class DayContext(DbContextOptions<DayContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<Day>().ToTable("things");
    }

    public sealed class ClockContext(DbContextOptions<ClockContext> options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) =>
            modelBuilder.Entity<Day>().ToTable("things").Property(day => day.Id).HasColumnType("timestamp");
    }
}
