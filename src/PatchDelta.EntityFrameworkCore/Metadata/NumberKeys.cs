using Microsoft.EntityFrameworkCore.Storage;

namespace PatchDelta.EntityFrameworkCore.Metadata;

/// <summary>Keys that PostgreSQL takes many of in one array, and orders as .NET does.</summary>
internal static class NumberKeys
{
    public const string Provider = "Npgsql.EntityFrameworkCore.PostgreSQL";

    public static bool IsOne(IReadOnlyList<IProperty> key) =>
        key is [var only]
        && (only.ClrType == typeof(int) || only.ClrType == typeof(long))
        && only.GetTypeMapping() is RelationalTypeMapping { Converter: null, StoreType: "integer" or "bigint" };
}
