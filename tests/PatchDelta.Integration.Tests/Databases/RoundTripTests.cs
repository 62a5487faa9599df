using System.Text;
using System.Text.Json;
using CsCheck;

namespace PatchDelta.Tests;

[Table("things")]
public sealed record EveryType
{
    public const string Schema = """
        CREATE TABLE things (id INTEGER PRIMARY KEY, words {text}, letter {text}, flag {bool}, tiny SMALLINT, whole INTEGER, wide BIGINT, huge {ulong}, price {decimal}, ratio {double}, rough {float},
            clock {clock}, moment {instant}, day DATE, hour {time}, span {span}, uuid {uuid}, bytes {bytes}, state INTEGER, rights INTEGER, doc {json});
        INSERT INTO things (id) VALUES (1);
        """;

    public int Id { get; init; }

    public string? Words { get; init; }

    public char? Letter { get; init; }

    public bool? Flag { get; init; }

    public sbyte? Tiny { get; init; }

    public int? Whole { get; init; }

    public long? Wide { get; init; }

    public ulong? Huge { get; init; }

    public decimal? Price { get; init; }

    public double? Ratio { get; init; }

    public float? Rough { get; init; }

    public DateTime? Clock { get; init; }

    public DateTimeOffset? Moment { get; init; }

    public DateOnly? Day { get; init; }

    public TimeOnly? Hour { get; init; }

    public TimeSpan? Span { get; init; }

    public Guid? Uuid { get; init; }

    public byte[]? Bytes { get; init; }

    public Status? State { get; init; }

    public Rights? Rights { get; init; }

    [DeltaObjectJson]
    public JToken? Doc { get; init; }
}

public class RoundTripTests
{
    // Within what every column here holds exactly: microseconds, nine decimals, UTC, and spans of under a day.
    internal static readonly Gen<EveryType> Rows =
        from text in Gen.Select(
            JsonGen.Text,
            Gen.Char['!', '\uD7FF'],
            Gen.Bool,
            Gen.Guid,
            Gen.Byte.Array[0, 9],
            JsonGen.Token(hasNullMembers: true)
        )
        from whole in Gen.Select(Gen.SByte, Gen.Int, Gen.Long, Gen.ULong, Gen.Enum<Status>(), Gen.Int[0, 3])
        from real in Gen.Select(
            Gen.Int,
            Gen.Int,
            Gen.Byte[0, 9],
            Gen.Long.Select(BitConverter.Int64BitsToDouble).Where(double.IsFinite),
            Gen.Int.Select(BitConverter.Int32BitsToSingle).Where(float.IsFinite)
        )
        from time in Gen.Long[0, DateTime.MaxValue.Ticks / 10].Select(n => new DateTime(n * 10))
        select new EveryType
        {
            Id = 1,
            Words = text.Item1,
            Letter = text.Item2,
            Flag = text.Item3,
            Uuid = text.Item4,
            Bytes = text.Item5,
            Doc = new JArray(text.Item6),
            Tiny = whole.Item1,
            Whole = whole.Item2,
            Wide = whole.Item3,
            Huge = whole.Item4,
            State = whole.Item5,
            Rights = (Rights)whole.Item6,
            Price = new decimal(real.Item1, real.Item2, real.Item1, real.Item2 < 0, real.Item3),
            Ratio = real.Item4,
            Rough = real.Item5,
            Clock = time,
            Moment = new DateTimeOffset(time, TimeSpan.Zero),
            Day = DateOnly.FromDateTime(time),
            Hour = TimeOnly.FromDateTime(time),
            Span = time.TimeOfDay,
        };

    [Theory]
    [OnEachServer]
    public async Task No_body_gives_a_500_and_no_client_text_reaches_the_sql(Server server)
    {
        await using var api = await StartAsync(server);
        var names = Gen.OneOf(Gen.OneOfConst([.. typeof(EveryType).GetProperties().Select(p => p.Name)]), JsonGen.Key);
        var values = Gen.OneOf(
            Gen.OneOfConst([
                .. ValueCases.All.Select(c => c.Json),
                "\"\\u0000\"",
                "\" \"",
                "\"9999-12-31T23:59:59.9999999\"",
                "\"23:59:59.9999999\"",
                "[\"\\u0000\"]",
                "[1e999999]",
                "[1e-99999]",
                "5e-324",
            ]),
            JsonGen.Token(hasNullMembers: true).Select(t => t.ToString(Newtonsoft.Json.Formatting.None))
        );
        var merges = Gen.Select(names, values, (name, value) => $"{JsonSerializer.Serialize(name)}:{value}")
            .Array[1, 2]
            .Select(members => $"{{{string.Join(',', members)}}}");
        var pointers = Gen.OneOf(names, Gen.OneOfConst("doc", "0", "-"))
            .Array[0, 3]
            .Select(parts => JsonSerializer.Serialize(string.Concat(parts.Select(p => "/" + p))));
        var patches = Gen.Select(
                Gen.OneOfConst("add", "remove", "replace", "move", "copy", "test"),
                pointers,
                pointers,
                values,
                (op, path, from, value) => $$"""{"op":"{{op}}","path":{{path}},"from":{{from}},"value":{{value}}}"""
            )
            .Array[1, 2]
            .Select(operations => $"[{string.Join(',', operations)}]");

        await Seeded.CheckAsync(Gen.Select(Gen.OneOf(merges, patches), Gen.Int[0, 999], Gen.Byte), 600, async cases =>
        {
            var (text, place, noise) = cases;
            var bytes = Encoding.UTF8.GetBytes(text);
            if (place % 8 == 0)
            {
                bytes[place / 8 % bytes.Length] = noise;
            }

            var answer = await api.Client.AskAsync(
                TestApi.Path,
                Requests.Bytes(bytes, text[0] == '[' ? Requests.JsonPatch : Requests.MergePatch)
            );
            Assert.True(answer.Status < 500, $"{text} gave {answer.Status}: {api.Exceptions.LastOrDefault()}");
        });

        var known = string.Join('|', typeof(EveryType).GetProperties().Select(p => p.Name.ToLowerInvariant()));
        var quoted = $@"[""`\[](?:{known})[""`\]] = @[pk]\d+";
        var any = $@"[""`]?(?:{known})[""`]? = @p\d+";
        var statement = api.ByStore(
            $@"\AUPDATE .things. SET {quoted}(?:, {quoted})* WHERE {quoted}\z",
            $@"\A(?:SET AUTOCOMMIT = 1; )?UPDATE .?things.? SET {any}(?:, {any})* WHERE {any}(?: RETURNING 1|; SELECT ROW_COUNT\(\))?;\z"
        );
        Assert.NotEmpty(api.Updates);
        Assert.All(api.Updates.Distinct(), sql => Assert.Matches(statement, sql));
    }

    private static async Task<TestApi> StartAsync(Server server) =>
        await TestApi.StartAsync<EveryType>(await TestDatabase.CreateAsync(server, EveryType.Schema), t =>
            t.AllowAll()
        );

    [SqlStoreOnly("It reads each row back with SqlTable<T>.")]
    public sealed class OnSqlStore
    {
        [Theory]
        [OnEachServer]
        public async Task Every_accepted_value_reads_back_equal(Server server)
        {
            await using var api = await StartAsync(server);
            var table = api.App.Services.GetRequiredService<SqlTable<EveryType>>();

            await Seeded.CheckAsync(Rows, 100, async row =>
            {
                (
                    await api.Client.AskAsync(
                        TestApi.Path,
                        Requests.Verbatim(MergePatch.Create(new EveryType { Id = 1 }, row).ToString())
                    )
                ).Is(200);

                await using var connection = api.Database.Connect();
                Assert.Empty(
                    row.GetDeltaObjects(await table.FindAsync(connection, 1))
                        .Select(d => $"{d.PropertyName}: {d.OriginalValue} became {d.NewValue}")
                );
            });
        }
    }
}
