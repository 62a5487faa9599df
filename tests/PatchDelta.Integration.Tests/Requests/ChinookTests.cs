using System.Data.Common;

namespace PatchDelta.Tests;

/// <summary>On Luis Rocha's Chinook database: a schema that was not made for PatchDelta.</summary>
[SqlStoreOnly("It reads Chinook through the SQL store's own mapping.")]
[Trait("Speed", "Slow")]
public class ChinookTests
{
    [Theory]
    [InlineData("Customer", 59, "{'city':'Łódź','fax':null}", "City=Łódź, Fax=NULL")]
    [InlineData(
        "Invoice",
        412,
        "{'invoiceDate':'2 January 2021','total':'2,97'}",
        "InvoiceDate=2021-01-02 00:00:00, Total=2.97"
    )]
    [InlineData("Track", 300, "{'genreId':2,'unitPrice':1.29,'milliseconds':343719}", "GenreId=2, UnitPrice=1.29")]
    public async Task A_returned_body_changes_nothing_and_a_patch_changes_only_its_columns(
        string table,
        int rows,
        string patch,
        string expected
    )
    {
        var source = Repository.DataFile("chinook/Chinook_Sqlite.sqlite");
        await using var database = await TestDatabase.CreateAsync(Server.Sqlite);
        await using (
            var from = new Microsoft.Data.Sqlite.SqliteConnection(
                $"Data Source=file:{source}?immutable=1;Mode=ReadOnly;Pooling=false"
            )
        )
        await using (var to = (Microsoft.Data.Sqlite.SqliteConnection)database.Connect())
        {
            await from.OpenAsync();
            from.BackupDatabase(to);
        }

        await using var api = await TestApi.StartAsync(null, Map, o =>
            o.UseConnection(_ => database.Connect()).Naming = NamingRule.AsIs
        );
        var before = await CellsAsync();

        for (var id = 1; id <= rows; id++)
        {
            await api.AcceptsEchoAsync($"/{table}/{id}");
        }

        (await api.Client.AskAsync($"/{table}/1", Requests.Body(patch))).Is(200);

        Assert.Equal(
            expected,
            string.Join(", ", (await CellsAsync()).Zip(before).Where(c => c.First != c.Second).Select(c => c.First))
        );

        async Task<string[]> CellsAsync()
        {
            await using var connection = database.Connect();
            return
            [
                .. (await connection.QueryAsync($"SELECT * FROM {table}"))
                    .Cast<IDictionary<string, object>>()
                    .SelectMany(row => row.Select(c => FormattableString.Invariant($"{c.Key}={c.Value ?? "NULL"}"))),
            ];
        }
    }

    private static void Map(WebApplication app)
    {
        Map<Customer>(app);
        Map<Invoice>(app);
        Map<Track>(app);
    }

    private static void Map<T>(WebApplication app)
        where T : class
    {
        app.MapGet($"/{typeof(T).Name}/{{id}}", async (int id, SqlTable<T> table, DbConnection connection) =>
            PatchResults.Ok(await table.FindAsync(connection, id))
        );
        app.MapPatchDelta<T>($"/{typeof(T).Name}/{{id}}", t => t.AllowAll());
    }

    private sealed record Customer(
        int CustomerId,
        string FirstName,
        string LastName,
        string? Company,
        string? Address,
        string? City,
        string? State,
        string? Country,
        string? PostalCode,
        string? Phone,
        string? Fax,
        string Email,
        int? SupportRepId
    );

    private sealed record Invoice(
        int InvoiceId,
        int CustomerId,
        DateTime InvoiceDate,
        string? BillingAddress,
        string? BillingCity,
        string? BillingState,
        string? BillingCountry,
        string? BillingPostalCode,
        decimal Total
    );

    private sealed record Track(
        int TrackId,
        string Name,
        int? AlbumId,
        int MediaTypeId,
        int? GenreId,
        string? Composer,
        int Milliseconds,
        int? Bytes,
        decimal UnitPrice
    );
}
