using Microsoft.EntityFrameworkCore;
using PatchDelta.Tests.EfCore;

namespace PatchDelta.Tests;

/// <summary>A DTO's plain value that is an enum or a value object in the entity.</summary>
public class DtoConversionTests
{
    private const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, level INTEGER NOT NULL, fallback INTEGER);
        INSERT INTO things VALUES (1, 1, 1)
        """;

    private const string Row = "SELECT level, fallback FROM things";

    private enum Level
    {
        Low = 1,
        High = 5,
    }

    [Fact]
    public async Task A_number_goes_back_to_an_enum_if_it_is_defined()
    {
        await using var api = await StartAsync(dto => dto.Allow(d => d.Level, d => d.Fallback));

        var refused = await api.RefusesAsync("{'level':2}", 422, "validation_failed");
        Assert.Equal("{'level':['Must be one of the defined numbers.']}", refused["errors"]);

        await api.AcceptsAsync("{'level':5,'fallback':null}");
        Assert.Equal("5|NULL", await api.Database.ReadAsync(Row));

        await api.AcceptsAsync("{'fallback':5}");
        Assert.Equal("5|5", await api.Database.ReadAsync(Row));
    }

    [Fact]
    public async Task AllowAll_does_not_open_such_a_member()
    {
        await using var api = await StartAsync(dto => dto.AllowAll());

        await api.RejectsAsync("{'level':5}", "/level read_only");
    }

    private static async Task<TestApi> StartAsync(Action<PatchEndpointBuilder<AlarmDto>> allow) =>
        await TestApi.StartAsync(await TestDatabase.CreateAsync(Server.Sqlite, Schema), app =>
            app.MapPatchDelta<AlarmDto>("/things/{id}", dto =>
                allow(dto.From<Alarm>(a => new AlarmDto((int)a.Level, (int?)a.Fallback)))
            )
        );

    [EfCoreOnly("A value converter stores the value object.")]
    public class ValueObjects
    {
        [Fact]
        public async Task A_plain_value_goes_back_through_From_which_may_refuse_it()
        {
            var model = new OwnModel<Member>(
                (member, _) =>
                    member
                        .Property(m => m.Nick)
                        .HasColumnName("nick")
                        .HasMaxLength(5)
                        .HasConversion(nick => nick.Value, text => Nick.From(text)),
                new Member { Id = 1, Nick = Nick.From("ada") }
            )
            {
                Options = options => options.RefuseOn<FormatException>(e => e.Message),
            };
            await using var api = await model.StartAppAsync(Server.Sqlite, app =>
                app.MapPatchDelta<MemberDto>("/things/{id}", dto =>
                    dto.From<Member>(m => new MemberDto(m.Nick.Value)).Allow(d => d.Nick)
                )
            );

            Assert.Equal(
                "{'nick':['No spaces.']}",
                (await api.RejectsAsync("{'nick':'a b'}", "/nick invalid"))["errors"]
            );
            await api.RejectsAsync("{'nick':'augusta'}", "/nick out_of_range");
            await api.RejectsAsync("{'nick':null}", "/nick null_not_allowed");
            await api.AcceptsAsync("{'nick':'grace'}");

            Assert.Equal("grace", await api.Database.ReadAsync("SELECT nick FROM things"));
        }

        private readonly record struct Nick
        {
            private Nick(string value) => Value = value;

            public string Value { get; }

            public static Nick From(string value) =>
                value.Contains(' ') ? throw new FormatException("No spaces.") : new Nick(value);
        }

        private sealed record MemberDto(string Nick);

        private sealed class Member
        {
            public int Id { get; set; }

            public Nick Nick { get; set; }
        }
    }

    private sealed record AlarmDto(int Level, int? Fallback);

    [Table("things")]
    private sealed class Alarm
    {
        public int Id { get; set; }

        public Level Level { get; set; }

        public Level? Fallback { get; set; }
    }
}
