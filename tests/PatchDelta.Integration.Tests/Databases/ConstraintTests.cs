using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace PatchDelta.Tests;

public class ConstraintTests
{
    private const string Schema = """
        CREATE TABLE parents (id INTEGER PRIMARY KEY);
        CREATE TABLE things (id INTEGER PRIMARY KEY, mail_col VARCHAR(20), nick VARCHAR(20), parent_id INTEGER, qty INTEGER, name VARCHAR(5) NOT NULL, note VARCHAR(5),
            CONSTRAINT things_mail_col_key UNIQUE (mail_col), CONSTRAINT ux_1 UNIQUE (nick), CONSTRAINT things_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES parents (id),
            CONSTRAINT things_qty_check CHECK (qty >= 0), CONSTRAINT ck_2 CHECK (qty < 100));
        INSERT INTO things VALUES (1, 'a', 'a', NULL, 0, 'one', NULL), (2, 'CANARY', 'CANARY', NULL, 0, 'two', NULL);
        """;

    [Theory]
    [OnEachServer]
    public async Task A_constraint_is_blamed_on_its_member_in_our_own_words(Server server)
    {
        await using var api = await StartAsync(server);

        Answer[] answers =
        [
            await api.RefusesAsync("{'email':'CANARY','qty':1}", 409, "conflict"),
            await api.RefusesAsync("{'parentId':7}", 409, "conflict"),
            await api.RefusesAsync("{'qty':-1,'note':'x'}", 422, "validation_failed"),
            await api.RefusesAsync("{'name':null,'qty':1}", 422, "validation_failed"),
        ];

        Assert.Equal(
            ["/email invalid", "/parentId invalid", "/qty invalid", "/name null_not_allowed"],
            answers.Select(a => a.Violations)
        );
        Assert.DoesNotMatch("CANARY|things|mail_col|parent_id|constraint", string.Concat(answers.Select(a => a.Text)));
        Assert.Contains("things_qty_check", string.Concat(api.Logs));
        Assert.DoesNotContain("CANARY", string.Concat(api.Logs));
    }

    [Theory]
    [OnEachServer]
    public async Task The_app_can_map_a_constraint_to_a_member_and_a_message(Server server)
    {
        await using var api = await StartAsync(server);

        Assert.Equal(
            "{'nick':['That name is taken.']}",
            (await api.RefusesAsync("{'nick':'CANARY','qty':1}", 409, "conflict"))["errors"]
        );
        Assert.Equal(
            "{'qty':['Under a hundred.']}",
            (await api.RejectsAsync("{'qty':100,'note':'x'}", "/qty invalid"))["errors"]
        );
    }

    [Theory]
    [InlineData(Server.PostgreSql)]
    [InlineData(Server.MariaDb)]
    public async Task A_member_is_blamed_where_the_database_or_the_patch_shows_which(Server server)
    {
        await using var api = await StartAsync(server);

        await api.RejectsAsync("{'note':'too long','qty':1}", "/note out_of_range");
        await api.RejectsAsync("{'note':'too long','name':'ok'}", "/note out_of_range");
    }

    [Theory]
    [InlineData(Server.Sqlite)]
    [InlineData(Server.PostgreSql)]
    public async Task A_deferred_constraint_is_a_conflict_at_commit(Server server)
    {
        await using var api = await StartAsync(
            server,
            Schema.Replace(
                "REFERENCES parents (id)",
                "REFERENCES parents (id) DEFERRABLE INITIALLY DEFERRED",
                StringComparison.Ordinal
            )
        );

        await api.RefusesAsync("{'parentId':7}", 409, "conflict");
        await api.AcceptsAsync("{'qty':1}");
    }

    [Theory]
    [OnEachServer]
    public async Task An_unknown_error_stays_an_exception(Server server)
    {
        await using var api = await StartAsync(
            server,
            Schema.Replace("note VARCHAR", "renamed VARCHAR", StringComparison.Ordinal)
        );

        Assert.IsAssignableFrom<System.Data.Common.DbException>(await api.ThrowsAsync("{'qty':1}"));
    }

    private static async Task<TestApi> StartAsync(Server server, string schema = Schema) =>
        await TestApi.StartAsync<Account>(
            await TestDatabase.CreateAsync(server, schema),
            a => a.AllowAll(),
            o =>
                o.Entity<Account>(e =>
                    e.Constraint("ck_9", a => a.Nick, "Not this one.")
                        .Constraint("UX_1", a => a.Nick, "That name is taken.")
                        .Constraint("ck_2", a => a.Qty, "Under a hundred.")
                )
        );

    [Table("things")]
    private sealed record Account(
        int Id,
        [property: Column("mail_col")] string? Email,
        string? Nick,
        int? ParentId,
        int Qty,
        string? Name,
        string? Note
    );

    private sealed record Parent(int Id);

    private sealed class AccountMapping : IEntityTypeConfiguration<Account>
    {
        public void Configure(EntityTypeBuilder<Account> builder)
        {
            builder.HasIndex(a => a.Nick).IsUnique().HasDatabaseName("ux_1");
            builder.Property(a => a.Note).HasMaxLength(5);
            builder.HasOne<Parent>().WithMany().HasForeignKey(a => a.ParentId);
        }
    }
}
