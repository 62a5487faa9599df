using System.Data;

namespace PatchDelta.Sql.Dialects.Sqlite;

/// <summary>
/// SQLite has no type for a GUID, so a column may hold one in any of three forms, which are not equal.
/// </summary>
internal static class GuidParameters
{
    public const int Forms = 3;

    /// <summary>The first forms are text, and the driver's own is the very first.</summary>
    public const int TextForms = 2;

    public static object[] FormsOf(Guid id) => [id.ToString().ToUpperInvariant(), id.ToString(), id.ToByteArray()];

    /// <summary>What follows a parameter's name in the name of one of its forms.</summary>
    public static string SuffixOf(int form) => $"_patchdelta{form}";

    /// <inheritdoc cref="Dialect.AdaptQuery"/>
    public static int Adapt(IDbCommand command, int variant)
    {
        var guids = command.Parameters.Cast<IDbDataParameter>().Where(p => p.Value is Guid).ToList();
        if (guids.Count == 0)
        {
            return 1;
        }

        var names = new HashSet<string>(StringComparer.Ordinal);
        foreach (var parameter in guids)
        {
            var name = parameter.ParameterName.TrimStart('@', ':', '$');
            var forms = FormsOf((Guid)parameter.Value!);
            names.Add(name);
            parameter.Value = forms[variant];
            parameter.DbType = variant < TextForms ? DbType.String : DbType.Binary;
            for (var form = 0; form < forms.Length; form++)
            {
                var copy = command.CreateParameter();
                copy.ParameterName = name + SuffixOf(form);
                copy.Value = forms[form];
                command.Parameters.Add(copy);
            }
        }

        var comparisons = new GuidComparisons(command.CommandText, names);
        command.CommandText = comparisons.Rewrite();
        return comparisons.HasOtherUses ? Forms : 1;
    }
}
