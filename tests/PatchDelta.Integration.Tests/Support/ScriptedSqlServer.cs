using System.Data;
using System.Data.Common;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace PatchDelta.Tests;

/// <summary>The answers that a <see cref="RecordingConnection"/> gives in the place of SQL Server.</summary>
internal static class ScriptedSqlServer
{
    public static DataTable Rows(params object[][] rows)
    {
        var table = new DataTable();
        Array.ForEach(rows[0], value => table.Columns.Add(null, value.GetType()));
        Array.ForEach(rows, row => table.Rows.Add(row));
        return table;
    }

    public static void Parses(DbCommand command)
    {
        new TSql130Parser(initialQuotedIdentifiers: true).Parse(new StringReader(command.CommandText), out var errors);
        Assert.True(errors.Count == 0, $"{errors.FirstOrDefault()?.Message} in {command.CommandText}");
    }

    /// <summary>Has what is read of the driver's exception, which only the driver can create.</summary>
    public sealed class ServerError(int number, string message) : DbException(message)
    {
        public int Number { get; } = number;

        public byte Class { get; } = 16;
    }
}
