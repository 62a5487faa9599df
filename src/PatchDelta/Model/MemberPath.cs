using System.Linq.Expressions;
using System.Reflection;

namespace PatchDelta.Model;

/// <summary>A property, or a chain of them such as <c>Address.Zip</c>.</summary>
internal sealed class MemberPath(Member[] members)
{
    public Member[] Members { get; } = members;

    public Member Last { get; } = members[members.Length - 1];

    public string Name { get; } = string.Join(".", members.Select(m => m.Name));

    /// <summary>Reads <c>c => c.Address.Zip</c>; null for any other kind of expression.</summary>
    public static MemberPath? From(LambdaExpression selector)
    {
        var names = new Stack<string>();
        var node = Strip(selector.Body);
        while (node is MemberExpression { Member: PropertyInfo property, Expression: { } owner })
        {
            // The Value of a nullable struct is no step of the path.
            if (Nullable.GetUnderlyingType(owner.Type) is null)
            {
                names.Push(property.Name);
            }

            node = Strip(owner);
        }

        var members = new List<Member>();
        var type = selector.Parameters[0].Type;
        foreach (var name in names)
        {
            if (TypeModel.Of(type).Find(name) is not { } member)
            {
                return null;
            }

            members.Add(member);
            type = member.Type;
        }

        var startsAtParameter = node == selector.Parameters[0];
        return startsAtParameter && members.Count > 0 ? new MemberPath([.. members]) : null;
    }

    /// <exception cref="ArgumentException">It does not select a property.</exception>
    public static MemberPath Require(LambdaExpression member) =>
        From(Guard.NotNull(member))
        ?? throw new ArgumentException(
            $"'{member}' does not select a public property. Write it as x => x.Name.",
            nameof(member)
        );

    /// <summary>Whether <paramref name="name"/> is <paramref name="ancestor"/> or lies inside it.</summary>
    public static bool IsWithin(string name, string ancestor) =>
        name.StartsWith(ancestor, StringComparison.Ordinal)
        && (name.Length == ancestor.Length || name[ancestor.Length] == '.');

    /// <summary>The value at a path, such as <c>Address.Zip</c>. Null if the object has no such property.</summary>
    public static object? Follow(object? root, string path) =>
        path.Split('.')
            .Aggregate(root, (owner, name) =>
                owner is null ? null : TypeModel.Of(owner.GetType()).Find(name)?.Get(owner)
            );

    /// <summary>Whether either path is the other or lies inside it.</summary>
    public bool Overlaps(MemberPath other) => IsWithin(Name, other.Name) || IsWithin(other.Name, Name);

    /// <summary>The value, or null when an object on the way is null.</summary>
    public object? Get(object? root)
    {
        for (var i = 0; i < Members.Length && root is not null; i++)
        {
            root = Members[i].Get(root);
        }

        return root;
    }

    /// <summary>
    /// The column's name. A name given to the last member stands alone; otherwise the parts are joined, as in
    /// <c>Address_Zip</c>, and a name given to an outer member is the prefix.
    /// </summary>
    public string ColumnName(Func<Member, string?> given, Func<string, string> rule) =>
        given(Last) ?? string.Join("_", Members.Select(m => given(m) ?? rule(m.Name)));

    private static Expression Strip(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast ? Strip(cast.Operand) : node;
}
