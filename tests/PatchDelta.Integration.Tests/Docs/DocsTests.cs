using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace PatchDelta.Tests;

/// <summary>
/// Compiles each C# block of the README and the manual as a program of its own, so that none can rot. A page brings its
/// own types in a block that follows <c>&lt;!-- shared --&gt;</c>, or out of sight in <c>&lt;!-- given ... --&gt;</c>.
/// </summary>
[RunsOnce("It starts no app.")]
[Trait("Speed", "Slow")]
public class DocsTests
{
    // What an example may take for granted. One that declares its own Customer or app hides these.
    private const string Surroundings = """
        global using Shop;
        global using static Shop.Given;

        namespace Shop;

        public static class Given
        {
            public static WebApplicationBuilder builder = null!;
            public static WebApplication app = null!;
            public static DbConnection connection = null!;
            public static HttpClient http = null!;
            public static string connectionString = null!;
            public static Customer original = null!, updated = null!;
        }

        public sealed class Customer
        {
            public int Id { get; set; }
            public Guid TenantId { get; set; }
            public string FirstName { get; set; } = "";
            public string LastName { get; set; } = "";
            public string Email { get; set; } = "";
            public bool EmailConfirmed { get; set; }
            public int Transactions { get; set; }
            public decimal CreditLimit { get; set; }
            public DayOfWeek BillingDay { get; set; }
            public List<string> Tags { get; set; } = [];
            public Uri? Website { get; set; }
            public string OwnerId { get; set; } = "";
            public DateTimeOffset UpdatedAt { get; set; }
            public DateTimeOffset? DeletedAt { get; set; }
        }

        public sealed record Product(int Id, string Name, decimal Price);

        public sealed class Todo
        {
            public int Id { get; set; }
            public string OwnerId { get; set; } = "";
            public string Title { get; private set; } = "";
            public bool IsComplete { get; set; }
            public void Rename(string title) => Title = title;
            public Task RenameAsync(string title) => Task.FromResult(Title = title);
        }

        public sealed record TodoDto(int Id, string Title, bool Done);

        public sealed record Invoice(int Id, string Number, string Status, List<Product> Lines);

        public sealed record Project(int Id, string OwnerId);

        public sealed record Ticket(int Id, string Title, int ProjectId, Project Project);

        public sealed record Message(int InvoiceId);

        public sealed class ShopContext : DbContext
        {
            public DbSet<Product> Products => Set<Product>();
            public DbSet<Customer> Customers => Set<Customer>();
            public DbSet<Todo> Todos => Set<Todo>();
            public DbSet<Message> Outbox => Set<Message>();
        }
        """;

    public static TheoryData<string, int> Blocks =>
        new(
            from page in ManualPage.Names
            from index in Enumerable.Range(0, new ManualPage(page).Examples.Count)
            select (page, index)
        );

    [Theory]
    [MemberData(nameof(Blocks))]
    public void An_example_compiles_without_warnings(string page, int index)
    {
        var source = new ManualPage(page);
        var example = CSharpSyntaxTree.ParseText(source.Examples[index]);
        var shared = source.SharedCode.Select(code => TypesBeside(example, code));
        var surroundings = CSharpSyntaxTree.ParseText(ExampleCompiler.Usings + Surroundings);
        SyntaxTree[] trees = [surroundings, example, .. shared];
        var hasStatements = example.GetRoot().ChildNodes().Any(node => node is GlobalStatementSyntax);

        ExampleCompiler.Compile(
            trees,
            hasStatements ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary
        );
    }

    /// <summary>The shared code without its statements, and without the types that the example declares itself.</summary>
    private static SyntaxTree TypesBeside(SyntaxTree example, string sharedCode)
    {
        var declared = example.GetRoot().ChildNodes().Select(TypeName).OfType<string>().ToHashSet();
        var shared = CSharpSyntaxTree.ParseText(sharedCode).GetCompilationUnitRoot();
        var kept = shared.Members.Where(m => m is not GlobalStatementSyntax && !declared.Contains(TypeName(m)));
        return CSharpSyntaxTree.Create(shared.WithMembers([.. kept]));
    }

    private static string? TypeName(SyntaxNode node) => (node as BaseTypeDeclarationSyntax)?.Identifier.Text;
}
