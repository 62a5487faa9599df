using PatchDelta.Sql.Dialects;

namespace PatchDelta.Sql.Statements;

/// <summary>
/// One of many statements that go to the database together. No two have a parameter of the same name.
/// </summary>
/// <param name="Index">The place of what it is about, in the caller's list.</param>
/// <param name="Sql">Its text.</param>
/// <param name="Parameters">Its values.</param>
internal sealed record Statement(int Index, string Sql, ParameterList Parameters)
{
    // MySQL takes the values as a part of the text, and an old server no more than 4 MiB of that.
    private const int MostCharacters = 1_000_000;

    /// <summary>Divides statements among as few commands as the driver takes them in, and keeps their order.</summary>
    public static IEnumerable<ArraySegment<Statement>> InCommands(Statement[] statements, Dialect dialect)
    {
        var start = 0;
        var parameters = 0;
        var characters = 0L;
        for (var i = 0; i < statements.Length; i++)
        {
            var size = statements[i].Sql.Length + statements[i].Parameters.Size;
            parameters += statements[i].Parameters.Count;
            characters += size;
            var isFull = parameters > dialect.MostParameters || characters > MostCharacters;
            if (isFull && i > start)
            {
                yield return new(statements, start, i - start);
                start = i;
                parameters = statements[i].Parameters.Count;
                characters = size;
            }
        }

        if (start < statements.Length)
        {
            yield return new(statements, start, statements.Length - start);
        }
    }

    public static ParameterList ParametersOf(ArraySegment<Statement> command, Dialect dialect)
    {
        if (command is [var only])
        {
            return only.Parameters;
        }

        var all = new ParameterList(dialect, command.Sum(statement => statement.Parameters.Count));
        foreach (var statement in command)
        {
            all.AddAll(statement.Parameters);
        }

        return all;
    }
}
