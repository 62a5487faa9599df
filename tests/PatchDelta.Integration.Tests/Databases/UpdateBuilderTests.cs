namespace PatchDelta.Tests;

[SqlStoreOnly("It is about UpdateBuilder.")]
public class UpdateBuilderTests
{
    private static readonly Customer Stored = new(7, "Grace", "H");

    [Fact]
    public void Each_dialect_quotes_its_own_way_and_values_are_parameters()
    {
        var deltas = Stored.GetDeltaObjects(Stored with { LastName = "'; DROP TABLE x;--" });

        var updates = new[] { SqlDialect.PostgreSql, SqlDialect.Sqlite, SqlDialect.MySql, SqlDialect.SqlServer }
            .Select(d => new UpdateBuilder<Customer>(d).Build(Stored, deltas))
            .ToList();

        Assert.Equal(
            [
                """UPDATE "customers" SET "last_name" = @p0 WHERE "Id" = @k0""",
                """UPDATE "customers" SET "last_name" = @p0 WHERE "Id" = @k0""",
                "UPDATE `customers` SET `last_name` = @p0 WHERE `Id` = @k0",
                "UPDATE [customers] SET [last_name] = @p0 WHERE [Id] = @k0",
            ],
            updates.Select(u => u.Sql)
        );
        Assert.All(updates, u => Assert.Equal("'; DROP TABLE x;--", u.Parameters.Get<string>("p0")));
    }

    [Fact]
    public void Columns_stand_in_a_fixed_order_and_are_named_by_the_mapping_alone()
    {
        DeltaObject[] deltas =
        [
            new()
            {
                PropertyName = "LastName",
                PropertyAlias = "evil",
                NewValue = "a",
            },
            new() { PropertyName = "FirstName", NewValue = "b" },
            new() { PropertyName = "LastName", NewValue = "c" },
        ];

        var update = new UpdateBuilder<Customer>(SqlDialect.Sqlite).Build(Stored, deltas);

        Assert.Equal(
            ("""UPDATE "customers" SET "FirstName" = @p0, "last_name" = @p1 WHERE "Id" = @k0""", "c"),
            (update.Sql, update.Parameters.Get<string>("p1"))
        );
    }

    [Fact]
    public void What_is_no_column_is_passed_over()
    {
        DeltaObject[] deltas =
        [
            new() { PropertyName = "FullName", NewValue = "a" },
            new() { PropertyName = "Draft", NewValue = "a" },
            new() { PropertyName = "Id", NewValue = 7 },
        ];

        Assert.True(new UpdateBuilder<Customer>(SqlDialect.Sqlite).Build(Stored, deltas).IsEmpty);
    }

    [Fact]
    public void A_changed_key_a_failed_delta_and_a_mapping_with_no_key_are_refused()
    {
        var builder = new UpdateBuilder<Customer>(SqlDialect.Sqlite);

        Assert.Contains(
            "changes the key",
            Assert
                .Throws<ArgumentException>(() => builder.Build(Stored, Stored.GetDeltaObjects(Stored with { Id = 8 })))
                .Message
        );
        Assert.Contains(
            "did not convert",
            Assert
                .Throws<ArgumentException>(() =>
                    builder.Build(
                        Stored,
                        Stored.GetDeltaObjects(JObject.Parse("{firstName:true}")).DeltaObjectsValueConversionFail
                    )
                )
                .Message
        );
        Assert.Contains(
            "names no property",
            Assert
                .Throws<ArgumentException>(() => builder.Build(Stored, [new DeltaObject { PropertyName = "Typo" }]))
                .Message
        );
        Assert.Contains(
            "no key",
            Assert.Throws<InvalidOperationException>(() => new UpdateBuilder<Tuple<int>>(SqlDialect.Sqlite)).Message
        );
        Assert.Contains(
            "Dapper would rewrite",
            Assert.Throws<InvalidOperationException>(() => new UpdateBuilder<Rewritten>(SqlDialect.Sqlite)).Message
        );
    }

    [Fact]
    public void A_value_that_the_driver_would_garble_is_refused()
    {
        var builder = new UpdateBuilder<EveryType>(SqlDialect.Sqlite);
        var empty = new EveryType();

        foreach (
            var row in new[]
            {
                empty with
                {
                    Huge = ulong.MaxValue,
                },
                empty with
                {
                    Ratio = double.NaN,
                },
                empty with
                {
                    Words = "a\ud800",
                },
                empty with
                {
                    Doc = "\udc00",
                },
            }
        )
        {
            Assert.Equal(
                empty.GetDeltaObjects(row).Single().PropertyName,
                Assert
                    .Throws<UnstorableValueException>(() => builder.Build(empty, empty.GetDeltaObjects(row)))
                    .PropertyName
            );
        }
    }

    [Theory]
    [OnEachServer]
    public async Task The_statement_runs_through_Dapper(Server server)
    {
        await using var database = await TestDatabase.CreateAsync(server, EveryType.Schema);
        await using var connection = database.Connect();
        var (before, options) = (new EveryType { Id = 1 }, TestDatabase.SnakeCase());
        var after = before with
        {
            Uuid = Guid.NewGuid(),
            Doc = new JValue(5),
            State = Status.Open,
            Moment = DateTimeOffset.UnixEpoch,
            Span = TimeSpan.FromHours(1),
            Tiny = -1,
        };
        var update = new UpdateBuilder<EveryType>(
            database.Pick(SqlDialect.Sqlite, SqlDialect.PostgreSql, SqlDialect.MySql, SqlDialect.SqlServer),
            options
        ).Build(before, before.GetDeltaObjects(after));

        Assert.Equal(1, await connection.ExecuteAsync(update.Sql, update.Parameters));

        Assert.Empty(after.GetDeltaObjects(await new SqlTable<EveryType>(options).FindAsync(connection, 1)));
    }

    private sealed record Rewritten(int Id, [property: Column("a{=k0}")] int A);

    [Table("customers")]
    private sealed record Customer(
        int Id,
        string FirstName,
        [property: DeltaObjectAlias("last_name"), Column("loses")] string LastName
    )
    {
        public string FullName => $"{FirstName} {LastName}";

        [NotMapped]
        public string? Draft { get; init; }
    }
}
