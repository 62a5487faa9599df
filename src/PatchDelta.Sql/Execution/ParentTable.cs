using System.Data.Common;
using System.Globalization;
using PatchDelta.Sql.Dialects;
using PatchDelta.Writes;

namespace PatchDelta.Sql.Execution;

/// <summary>
/// The parents of rows that are patched through their own endpoint, on either store. Where an UPDATE of a child can lock
/// its parent, the parent is locked first, as its own endpoint does. The two endpoints would otherwise deadlock.
/// </summary>
/// <param name="Name">Quoted.</param>
/// <param name="Key">The quoted columns that the children refer to.</param>
/// <param name="Children">The children's table, quoted.</param>
/// <param name="ForeignKey">Its quoted columns that refer to a parent.</param>
internal sealed record ParentTable(string Name, string[] Key, string Children, string[] ForeignKey)
{
    /// <summary>Locks the parents of some children, in the order of their keys.</summary>
    /// <param name="command">In the transaction, with the parameters of the conditions and no others.</param>
    /// <param name="children">Each finds one child.</param>
    /// <param name="transaction">Bounds the wait.</param>
    /// <param name="cancellationToken">Cancels the wait.</param>
    public async Task LockAsync(
        DbCommand command,
        IEnumerable<string> children,
        WriteTransaction transaction,
        CancellationToken cancellationToken
    )
    {
        var anyChild = string.Join(" OR ", children.Select(child => $"({child})"));
        command.CommandText = transaction.Bounded(
            $"SELECT DISTINCT {string.Join(", ", ForeignKey)} FROM {Children} WHERE {anyChild}"
        );
        var keys = await ReadKeysAsync(command, cancellationToken).ConfigureAwait(false);
        if (keys.Count == 0)
        {
            return;
        }

        KeyValues.Sort(keys, key => new KeyValues(key));
        var clause = transaction.Database.Dialect.Locks.Clause;
        command.Parameters.Clear();
        command.CommandText = string.Join(
            "; ",
            keys.Select(key => $"SELECT 1 FROM {Name} WHERE {Where(command, key)}{clause}")
        );
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }

    private static async Task<List<object[]>> ReadKeysAsync(DbCommand command, CancellationToken cancellationToken)
    {
        var keys = new List<object[]>();
        var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        await using (reader.ConfigureAwait(false))
        {
            await reader.SkipToRowsAsync(cancellationToken).ConfigureAwait(false);
            while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
            {
                var key = new object[reader.FieldCount];
                reader.GetValues(key);
                keys.Add(key);
            }
        }

        keys.RemoveAll(key => key.Contains(DBNull.Value));
        return keys;
    }

    private static string AddParameter(DbCommand command, object value)
    {
        var parameter = command.CreateParameter();
        parameter.ParameterName = string.Create(CultureInfo.InvariantCulture, $"@k{command.Parameters.Count}");
        parameter.Value = value;
        command.Parameters.Add(parameter);
        return parameter.ParameterName;
    }

    private string Where(DbCommand command, object[] key) =>
        string.Join(" AND ", Key.Zip(key, (column, value) => $"{column} = {AddParameter(command, value)}"));
}
