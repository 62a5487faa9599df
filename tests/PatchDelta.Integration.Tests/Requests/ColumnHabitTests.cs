namespace PatchDelta.Tests;

/// <summary>What models and tables that were made for something else have.</summary>
public class ColumnHabitTests
{
    [Fact]
    public async Task A_length_on_an_enum_is_left_to_its_column()
    {
        await using var api = await TestApi.StartAsync<Planned>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                "CREATE TABLE things (id INTEGER PRIMARY KEY, day INTEGER, hour INTEGER); INSERT INTO things VALUES (1, 0, 0)"
            ),
            t => t.AllowAll()
        );

        await api.AcceptsAsync("{'day':'Monday','hour':9}");

        Assert.Equal("1|9", await api.Database.ReadAsync("SELECT day, hour FROM things"));
    }

    [Theory]
    [InlineData("{'day':'Monday'}")]
    [InlineData("{'tags':['a']}")]
    public async Task A_length_that_nothing_could_check_is_not_passed_over(string patch)
    {
        await using var api = await TestApi.StartAsync<Misjudged>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                "CREATE TABLE things (id INTEGER PRIMARY KEY, day INTEGER, tags TEXT); INSERT INTO things VALUES (1, 0, '[]')"
            ),
            t => t.AllowAll()
        );

        Assert.IsType<InvalidCastException>(await api.ThrowsAsync(patch));
    }

    [Fact]
    public async Task A_number_that_a_generated_column_makes_infinite_is_refused_before_the_commit()
    {
        await using var api = await TestApi.StartAsync<Priced>(
            await TestDatabase.CreateAsync(
                Server.Sqlite,
                "CREATE TABLE things (id INTEGER PRIMARY KEY, price REAL, tenfold REAL AS (price * 10)); INSERT INTO things VALUES (1, 1)"
            ),
            t => t.AllowAll()
        );

        await api.RejectsAsync("{'price':1e308}", "/price invalid");

        Assert.Equal("25", (await api.AcceptsAsync("{'price':2.5}"))["tenfold"]);
    }

    [Table("things")]
    public sealed record Planned(int Id, [MaxLength(20)] DayOfWeek Day, [StringLength(2)] int Hour);

    [Table("things")]
    public sealed record Misjudged(
        int Id,
        [MinLength(2)] DayOfWeek Day,
        [property: DeltaObjectJson, StringLength(3)] List<string> Tags
    );

    [Table("things")]
    public sealed record Priced(
        int Id,
        double Price,
        [property: DatabaseGenerated(DatabaseGeneratedOption.Computed)] double? Tenfold
    );
}
